# In the guest, once the real-time kernel has stopped: hands over its counters and its trace.
while read -r key value; do
	echo "zinux: fact $key=$value"
done </proc/zinux/status
{
	stty raw -echo clocal 921600
	cat /proc/zinux/trace >&0
} <>/dev/ttyS1
rmmod zinux
