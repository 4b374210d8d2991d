# The second of two boards. Its loop goes on when the first board stops answering.
#   cargo xtask shell --connect 5555 --script examples/linux/asker.sh
insmod /lib/modules/link.ko role=asker
until ping -c 1 -W 1 10.0.2.15 >/dev/null; do :; done
(until nc 10.0.2.15 7000 </dev/rtf2 >/dev/rtf3; do sleep 0.2; done) &
until [ "$(dmesg | grep -c 'says that')" -ge 20 ]; do sleep 0.2; done
until nc 10.0.2.15 7001; do sleep 0.2; done
while ping -c 1 -W 1 10.0.2.15 >/dev/null; do sleep 0.2; done
dmesg | grep -o 'the other board.*'
echo "the link is gone"
sleep 1
cat /proc/zinux/tasks
