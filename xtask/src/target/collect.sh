# In the guest, once the real-time kernel has stopped: hands over its counters.
while read -r key value; do
	echo "zinux: fact $key=$value"
done </proc/zinux/status
rmmod zinux
