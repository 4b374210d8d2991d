/*
 * The longest time. Unlike ZINUX_NEVER it does not stand for "none" or "the default": as a deadline,
 * a period, a quantum or a timeout, it never ends.
 */
#define ZINUX_LONGEST (ZINUX_NEVER - 1)

/* Times are nanoseconds. One past 292 years is ZINUX_LONGEST, so that it neither wraps nor reads as an instant. */
#define ZINUX_US(n) ZINUX_TIME_(n, 1000u)
#define ZINUX_MS(n) ZINUX_TIME_(n, 1000000u)
#define ZINUX_SECONDS(n) ZINUX_TIME_(n, 1000000000u)

/* The result is a constant if `n` is, and otherwise `n` is evaluated once. */
#define ZINUX_TIME_(n, unit) (__builtin_constant_p(n) ? ZINUX_SCALE_((uint64_t)(n), unit) : ZINUX_scale_(n, unit))
#define ZINUX_SCALE_(n, unit) ((n) <= (ZINUX_ABSOLUTE - 1) / (unit) ? (n) * (unit) : (uint64_t)ZINUX_LONGEST)
static inline __attribute__((always_inline)) uint64_t ZINUX_scale_(uint64_t n, uint32_t unit)
{
  return ZINUX_SCALE_(n, unit);
}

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
