//! Copies FIFO 0 to FIFO 1, and loses nothing. If no process reads FIFO 1, the task waits for room.
//! FIFO 0 then fills up, and the process that writes to it waits too.
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::prelude::*;
use rtos_api::time::Limit;

rtos_api::app!(start);

/// End of file is passed on only if no other writer comes this soon, so that a reader outlasts a
/// shell loop that opens FIFO 0 for each line.
const GRACE: Duration = Duration::from_millis(250);

fn start() -> Result<()> {
    let (input, output) = (Fifo::create(0, 16_384)?, Fifo::create(1, 16_384)?);
    Task::new("echo").spawn(move || copy(input, output).unwrap()).map(drop)
}

fn copy(input: Fifo, output: Fifo) -> Result<()> {
    let (mut buffer, mut limit) = ([0; 1024], Limit::FOREVER);
    loop {
        limit = match input.read_within(&mut buffer, limit) {
            Ok(0) => GRACE.into(),
            Ok(bytes) => {
                output.write_within(&buffer[..bytes], Limit::FOREVER).map(|()| Limit::FOREVER)?
            }
            Err(Error::Timeout) => output.finish().map(|()| Limit::FOREVER)?,
            Err(error) => return Err(error),
        }
    }
}
