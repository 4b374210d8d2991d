/* Times are nanoseconds. */
#define ZINUX_US(n) ((uint64_t)(n) * 1000u)
#define ZINUX_MS(n) ((uint64_t)(n) * 1000000u)
#define ZINUX_SECONDS(n) ((uint64_t)(n) * 1000000000u)

/* A timeout that is an instant. */
#define ZINUX_UNTIL(instant) (ZINUX_ABSOLUTE | (instant))

#define ZINUX_OK 0

/* The spec of a task of one job, with the least urgent priority. Change what you need, and spawn it. */
#define ZINUX_TASK(task_name, task_entry)                                          \
  ((ZinuxTaskSpec){ .timing = { ZINUX_NEVER, ZINUX_NEVER, ZINUX_NEVER, 0 },       \
                    .name = (task_name), .name_bytes = __builtin_strlen(task_name), \
                    .priority = ZINUX_LEAST_URGENT, .entry = (task_entry) })

/* The app's start function, which it must define. Anything but ZINUX_OK is a failure. */
ZinuxStatus zinux_main(void);

/*
 * Logs a line, cut at 120 bytes. It knows %d, %i, %u, %x, %X, %c, %s, %p and %%, with `0` or `-`, a
 * width, a precision for %s, and `h`, `l`, `ll` or `z`. Anyone.
 */
void zinux_printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
