//! Capacities. Each is set by an environment variable when the image is built.

macro_rules! capacities {
    ($($(#[$doc:meta])* $name:ident = $default:literal, from $least:literal to $most:literal;)*) => {$(
        $(#[$doc])*
        #[doc = concat!("`ZINUX_", stringify!($name), "` sets it.")]
        pub const $name: usize = setting(
            option_env!(concat!("ZINUX_", stringify!($name))),
            $default,
            [$least, $most],
            concat!("the capacity ", stringify!($name), " must be from ", $least, " to ", $most),
        );
    )*};
}

capacities! {
    /// How many tasks can exist at once.
    TASKS = 25, from 1 to 500;
    /// The least urgent priority.
    PRIORITIES = 32, from 1 to 256;
    /// The size of each task's stack.
    STACK_BYTES = 4096, from 1024 to 1048576;
    /// How many log records can wait for the root stage.
    LOG_RECORDS = 32, from 1 to 4096;
    /// How many semaphores can exist at once.
    SEMAPHORES = 25, from 0 to 512;
    /// How many mutexes. Each may need a level of the ready queue, which has 1,024.
    MUTEXES = 25, from 0 to 256;
    /// How many condition variables.
    CONDVARS = 25, from 0 to 512;
    /// How many groups of event flags.
    FLAGS = 25, from 0 to 512;
    /// How many mailboxes.
    MAILBOXES = 5, from 0 to 512;
    /// How many queues.
    QUEUES = 25, from 0 to 512;
    /// How many pools.
    POOLS = 5, from 0 to 512;
    /// How many latest-value cells.
    LATEST_CELLS = 25, from 0 to 512;
    /// How many alarms.
    ALARMS = 25, from 0 to 512;
    /// How many servers.
    SERVERS = 8, from 0 to 512;
    /// How many interrupt lines the board may have.
    LINES = 32, from 32 to 1024;
    /// The memory that mailboxes, queues, pools, latest-value cells, backlogs and a cyclic table share.
    BUFFER_BYTES = 16384, from 0 to 8388608;
}

const _: () = assert!(STACK_BYTES.is_multiple_of(8), "STACK_BYTES must be a multiple of 8");

const fn setting(text: Option<&str>, default: usize, range: [usize; 2], refusal: &str) -> usize {
    let Some(text) = text else { return default };
    match usize::from_str_radix(text, 10) {
        Ok(value) if value >= range[0] && value <= range[1] => value,
        _ => panic!("{}", refusal),
    }
}
