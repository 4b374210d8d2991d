# The first of two boards. It answers questions until the other has had enough, and then cuts the link.
#   cargo xtask shell --listen 5555 --script examples/linux/answerer.sh
insmod /lib/modules/link.ko role=answerer
nc -l -p 7000 </dev/rtf2 >/dev/rtf3 &
# The other board connects here once it has 20 answers. Neither board depends on the other's speed.
nc -l -p 7001
ifconfig eth0 down
echo "the link is cut"
