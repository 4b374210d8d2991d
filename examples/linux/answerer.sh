# The first of two boards. It answers 20 questions, and then cuts the link.
#   cargo xtask shell --listen 5555 --script examples/linux/answerer.sh
insmod /lib/modules/link.ko role=answerer
nc -l -p 7000 </dev/rtf2 | dd of=/dev/rtf3 bs=1 count=80 2>/dev/null &
until grep -q 'rtf3 .* 0$' /proc/zinux/fifos && [ -n "$has_begun" ]; do
	grep -q 'rtf3 .* 1$' /proc/zinux/fifos && has_begun=yes
	sleep 0.1
done
sleep 0.2
ifconfig eth0 down
echo "the link is cut"
