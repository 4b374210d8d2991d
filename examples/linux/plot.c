/* Draws the controller's set point and position on the LCD, 20 times a second, until it is killed. */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define WIDTH 240
#define HEIGHT 320

/* Five bits of red, six of green and five of blue. */
enum { PAPER = 0x10a3, GRID = 0x31a7, SET_POINT = 0xfd09, POSITION = 0x6d3e };

/* As apps/controller writes it. */
struct curve {
	uint32_t count;
	struct {
		int32_t set_point, position;
	} samples[WIDTH];
};

static uint16_t screen[HEIGHT][WIDTH];

/* 0 to 1000 fills the screen, but for a margin. */
static int row_of(int value)
{
	int row = HEIGHT - 35 - value / 4;

	return row < 1 ? 1 : row > HEIGHT - 1 ? HEIGHT - 1 : row;
}

static void stroke(int column, int from, int to, uint16_t colour)
{
	int top = row_of(from > to ? from : to) - 1, bottom = row_of(from > to ? to : from);

	while (top <= bottom)
		screen[top++][column] = colour;
}

static void draw(const volatile struct curve *curve)
{
	uint32_t count = curve->count, first = count > WIDTH ? count - WIDTH : 0;

	for (int row = 0; row < HEIGHT; row++)
		for (int column = 0; column < WIDTH; column++)
			screen[row][column] = column % 50 && (row_of(0) - row) % 50 ? PAPER : GRID;
	for (uint32_t next = first + 1; next < count; next++) {
		int from = (next - 1) % WIDTH, to = next % WIDTH;

		stroke(next - first, curve->samples[from].set_point, curve->samples[to].set_point, SET_POINT);
		stroke(next - first, curve->samples[from].position, curve->samples[to].position, POSITION);
	}
}

int main(void)
{
	int plant = open("/dev/rtshm/plant", O_RDONLY), lcd = open("/dev/fb0", O_WRONLY);
	const struct curve *curve;

	if (plant < 0 || lcd < 0)
		err(1, "%s", plant < 0 ? "/dev/rtshm/plant, which controller.ko makes" : "/dev/fb0");
	curve = mmap(NULL, sizeof(*curve), PROT_READ, MAP_SHARED, plant, 0);
	if (curve == MAP_FAILED)
		err(1, "mmap");
	for (;;) {
		draw(curve);
		if (pwrite(lcd, screen, sizeof(screen), 0) < 0)
			err(1, "/dev/fb0");
		usleep(50000);
	}
}
