// SPDX-License-Identifier: MIT OR Apache-2.0
/* zinux_printf. A real-time app has no C library. */
#include <stdarg.h>
#include <zinux.h>

#define INFO 3

struct line {
	char text[ZINUX_MAX_LOG_BYTES];
	size_t bytes;
};

struct field {
	bool zeros, left;
	size_t width;
};

static void put(struct line *line, char letter, size_t times)
{
	while (times-- && line->bytes < sizeof(line->text))
		line->text[line->bytes++] = letter;
}

static void put_field(struct line *line, struct field field, bool negative, const char *text,
		      size_t bytes)
{
	size_t padding = field.width > bytes + negative ? field.width - bytes - negative : 0;

	put(line, ' ', field.left || field.zeros ? 0 : padding);
	put(line, '-', negative);
	put(line, '0', !field.left && field.zeros ? padding : 0);
	while (bytes--)
		put(line, *text++, 1);
	put(line, ' ', field.left ? padding : 0);
}

static void put_number(struct line *line, struct field field, char kind, uint64_t number)
{
	const char *digits = kind == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
	unsigned int base = kind == 'd' || kind == 'u' ? 10 : 16;
	bool negative = kind == 'd' && (int64_t)number < 0;
	char text[20];
	size_t start = sizeof(text);

	number = negative ? -number : number;
	do
		text[--start] = digits[number % base];
	while (number /= base);
	put_field(line, field, negative, text + start, sizeof(text) - start);
}

static size_t read_number(const char **format, va_list *arguments)
{
	size_t number = 0;

	if (**format == '*' && ++*format)
		return va_arg(*arguments, int);
	while (**format >= '0' && **format <= '9')
		number = number * 10 + *(*format)++ - '0';
	return number;
}

/* `format` is just past a `%`. Returns what follows the conversion, or NULL if it is unknown. */
static const char *convert(struct line *line, const char *format, va_list *arguments)
{
	struct field field = { 0 };
	size_t precision = SIZE_MAX, bytes = 0;
	const char *text;
	int longs = 0;

	for (; *format == '0' || *format == '-'; format++)
		*(*format == '0' ? &field.zeros : &field.left) = true;
	field.width = read_number(&format, arguments);
	if (*format == '.' && format++)
		precision = read_number(&format, arguments);
	for (; *format == 'l' || *format == 'z' || *format == 'h'; format++)
		longs += *format != 'h';

	switch (*format) {
	case 'd':
	case 'i':
		put_number(line, field, 'd', longs > 1 ? va_arg(*arguments, long long) :
				     longs ? va_arg(*arguments, long) : va_arg(*arguments, int));
		break;
	case 'u':
	case 'x':
	case 'X':
		put_number(line, field, *format, longs > 1 ? va_arg(*arguments, unsigned long long) :
			   longs ? va_arg(*arguments, unsigned long) : va_arg(*arguments, unsigned int));
		break;
	case 'p':
		put_field(line, (struct field){ 0 }, false, "0x", 2);
		put_number(line, field, 'x', (uintptr_t)va_arg(*arguments, void *));
		break;
	case 'c':
		put_field(line, field, false, &(char){ va_arg(*arguments, int) }, 1);
		break;
	case 's':
		text = va_arg(*arguments, const char *) ?: "(null)";
		while (bytes < precision && text[bytes])
			bytes++;
		put_field(line, field, false, text, bytes);
		break;
	case '%':
		put(line, '%', 1);
		break;
	default:
		return NULL;
	}
	return format + 1;
}

void zinux_printf(const char *format, ...)
{
	struct line line = { .bytes = 0 };
	bool converts = true;
	va_list arguments;

	va_start(arguments, format);
	while (*format) {
		const char *rest = converts && *format == '%' ? convert(&line, format + 1, &arguments) : NULL;

		/* After an unknown conversion the arguments are out of step, so the rest is only text. */
		converts &= rest || *format != '%';
		if (!rest)
			put(&line, *format, 1);
		format = rest ?: format + 1;
	}
	va_end(arguments);
	while (line.bytes && line.text[line.bytes - 1] == '\n')
		line.bytes--;
	zinux_log(INFO, line.text, line.bytes);
}
