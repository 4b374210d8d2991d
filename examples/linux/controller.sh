# Steps the controller's set point, while a Linux process draws the curve on the LCD.
#   cargo xtask shell --script examples/linux/controller.sh --screenshot lcd.png
insmod /lib/modules/controller.ko
plot &
for point in 200 800 450; do
	echo $point >/dev/rtf4
	sleep 0.75
done
kill $!
cat /proc/zinux/tasks
