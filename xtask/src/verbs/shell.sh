# In the guest: runs the user's script. A pipe carries its output, so that its commands do not take
# that for a terminal. What it leaves running is ended, or the pipe would never close.
insmod /lib/modules/zinux.ko
{
	status=0
	setsid sh -c 'echo $$ >/script-group; exec sh /script' </dev/null 2>&1 3>&- || status=$?
	kill -KILL "-$(cat /script-group)" 2>/dev/null || true
	echo "zinux: fact status=$status" >/dev/kmsg
} | cat >&3
