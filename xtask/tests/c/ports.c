/*
 * An app that drives the board's devices from C. The parameter `part` says what it does:
 *
 *   echo   greets the host on serial port 0, and echoes as many bytes as the host then announces
 *   port   only opens that port
 *   bus    only opens I2C bus 1
 *   i2c    tries a TMP105 at 0x48 on bus 0, and a device that is missing
 *   pins   drives pin 96, and logs each edge of pins 96 and 113
 *
 * FIFO 7 gets a byte when the work is done.
 */
#include <zinux.h>

#define CHECK(condition) ((condition) ? (void)0 : zinux_panic(#condition, sizeof(#condition) - 1))
#define OK(call) CHECK((call) == ZINUX_OK)

static ZinuxHandle device, done;

static bool is_part(const char *name)
{
	size_t bytes, same = 0;
	const char *part = zinux_parameter("part", 4, &bytes);

	while (same < bytes && part[same] == name[same])
		same++;
	return same == bytes && !name[same];
}

static void send(const void *data, size_t bytes)
{
	size_t written;

	OK(zinux_serial_write(device, data, bytes, ZINUX_FOREVER, &written));
	CHECK(written == bytes);
}

static void echo(void *unused)
{
	uint64_t began = zinux_now();
	ZinuxSerialStatistics statistics;
	ZinuxSerialByte byte;
	uint8_t buffer[256];
	size_t left, read;

	/* The host is silent until it has been greeted, so this is a frame that never comes. */
	CHECK(zinux_serial_read(device, buffer, 8, ZINUX_MS(2), &read) == ZINUX_ERROR_TIMEOUT);
	CHECK(zinux_serial_read(device, NULL, 8, ZINUX_NO_WAIT, &read) == ZINUX_ERROR_BAD_ARGUMENT);
	CHECK(zinux_serial_configure(device, 0, 0) == ZINUX_ERROR_BAD_RATE);
	do
		send("?", 1);
	while (zinux_serial_receive(device, &byte, ZINUX_MS(20)) == ZINUX_ERROR_TIMEOUT);
	CHECK(!byte.faults && began < byte.time && byte.time <= zinux_now());
	send("!", 1);
	for (left = (size_t)1 << byte.value; left; left -= read) {
		OK(zinux_serial_read(device, buffer, sizeof(buffer), ZINUX_FOREVER, &read));
		send(buffer, read);
	}
	OK(zinux_serial_statistics(device, &statistics));
	send(&statistics, sizeof(statistics));
	OK(zinux_serial_drain(device, ZINUX_FOREVER));
	/* The end of the run would cut the host's last read short. */
	OK(zinux_serial_receive(device, &byte, ZINUX_FOREVER));
	OK(zinux_fifo_write(done, ".", 1, ZINUX_NO_WAIT));
}

static void try_sensor(void *unused)
{
	const uint8_t set_limit[] = { 3, 0x12, 0x30 };
	uint64_t began = zinux_now();
	uint8_t limit[2] = { 0 };

	CHECK(zinux_i2c_write(device, 0x49, set_limit, 3, 0) == ZINUX_ERROR_NO_DEVICE);
	CHECK(zinux_i2c_read(device, 0x49, limit, 2, 0) == ZINUX_ERROR_NO_DEVICE);
	CHECK(zinux_now() - began < ZINUX_MS(20));
	OK(zinux_i2c_write(device, 0x48, set_limit, 3, 0));
	OK(zinux_i2c_write(device, 0x48, set_limit, 1, ZINUX_I2C_RESTART));
	OK(zinux_i2c_read(device, 0x48, limit, 1, ZINUX_I2C_CONTINUE));
	OK(zinux_i2c_read(device, 0x48, limit + 1, 1, 0));
	CHECK(limit[0] == 0x12 && limit[1] == 0x30);
	zinux_printf("the sensor has kept its limit");
	OK(zinux_fifo_write(done, ".", 1, ZINUX_NO_WAIT));
}

static void note_edge(void *pin)
{
	uint8_t number = (uintptr_t)pin;

	zinux_serial_write(device, &number, 1, ZINUX_NO_WAIT, NULL);
}

static ZinuxStatus spawn(void (*entry)(void *))
{
	ZinuxTaskSpec spec = ZINUX_TASK("ports", entry);
	ZinuxHandle task;

	OK(zinux_fifo_create(7, 8, &done));
	return zinux_task_spawn(&spec, &task);
}

static ZinuxStatus watch_pins(void)
{
	bool is_high;

	CHECK(zinux_pin_make_output(160) == ZINUX_ERROR_BAD_ARGUMENT);
	OK(zinux_pin_make_output(96));
	for (int level = 1; level >= 0; level--) {
		OK(zinux_pin_write(96, level));
		OK(zinux_pin_read(96, &is_high));
		CHECK(is_high == level);
	}
	OK(zinux_pin_attach(96, ZINUX_PIN_RISING, note_edge, (void *)96));
	OK(zinux_pin_attach(113, ZINUX_PIN_RISING, note_edge, (void *)113));
	return zinux_serial_write(device, "?", 1, ZINUX_NO_WAIT, NULL);
}

ZinuxStatus zinux_main(void)
{
	ZinuxStatus status;

	if (is_part("bus"))
		return zinux_i2c_open(1, 100000, ZINUX_MS(100), &device);
	if (is_part("i2c")) {
		CHECK(zinux_i2c_open(0, 100, ZINUX_MS(100), &device) == ZINUX_ERROR_BAD_RATE);
		OK(zinux_i2c_open(0, 400000, ZINUX_MS(100), &device));
		return spawn(try_sensor);
	}
	CHECK(zinux_serial_open(9, 9600, 0, &device) == ZINUX_ERROR_NO_DEVICE);
	CHECK(zinux_serial_open(0, 0, 0, &device) == ZINUX_ERROR_BAD_RATE);
	CHECK(zinux_serial_open(0, 50000000, 0, &device) == ZINUX_ERROR_BAD_RATE);
	status = zinux_serial_open(0, 115200, ZINUX_SERIAL_EVEN_PARITY, &device);
	if (status || is_part("port"))
		return status;
	return is_part("pins") ? watch_pins() : spawn(echo);
}
