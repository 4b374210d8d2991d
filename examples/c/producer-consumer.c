/*
 * A producer and a consumer, written for the 2005 kernel that docs/write/c.md describes.
 * A semaphore keeps the producer at most 3 items ahead.
 */
#include <manbuzon.h>
#include <mancpu.h>
#include <manproc.h>
#include <mansem.h>
#include <mantiem.h>

#define MAILBOX 0

static int credit;

static void producer(int items)
{
	for (int item = 1; item <= items; item++) {
		decremento(credit);
		envia(MAILBOX, (const char *)&item, sizeof(item));
		printk("produced %d\n", item);
	}
}

static void consumer(int items)
{
	int sum = 0, item;

	while (items--) {
		recibe(MAILBOX, (char *)&item, sizeof(item));
		retrasa10(1);
		printk("consumed %d\n", item);
		sum += item;
		incremento(credit);
	}
	printk("the sum is %d\n", sum);
}

int init_module(void)
{
	credit = creasem(3);
	if (credit < 0 || creaproc(producer, 1, "producer", 1, 6) < 0 ||
	    creaproc(consumer, 2, "consumer", 1, 6) < 0)
		return PRPNOVA;
	return OK;
}
