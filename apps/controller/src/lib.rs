//! A 1 kHz PID loop that positions a simulated mass on a spring.
//!
//! A line in FIFO 4, such as `700`, moves the set point, from 0 to 1000. The last 2.4 s of the curve
//! are in the shared memory `plant`, which `examples/linux/plot.c` draws on the LCD.
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::prelude::*;

rtos_api::app!(start);

/// The shared memory holds a count of samples, and then a ring buffer of (set point, position) pairs.
const SAMPLES: u32 = 240;
const JOBS_PER_SAMPLE: u64 = 10;

/// Positions are fixed-point numbers, in 65,536ths.
const ONE: i64 = 1 << 16;

static SET_POINT: Latest<i32> = Latest::new();

fn start() -> Result<()> {
    let (commands, curve) =
        (Fifo::create(4, 256)?, SharedMemory::create("plant", 4 + 8 * SAMPLES as usize)?);
    SET_POINT.write(0)?;
    Task::new("control").period(1.millis()).spawn(move || control(curve).unwrap())?;
    Task::new("commands").spawn(move || read_set_points(commands).unwrap())?;
    Ok(())
}

/// Left alone, the mass oscillates at 2.5 Hz and takes seconds to come to rest.
#[derive(Default)]
struct Plant {
    position: i64,
    speed: i64,
}

impl Plant {
    fn advance_one_millisecond(&mut self, force: i64) {
        self.speed += (force - self.position) / 4096 - self.speed / 512;
        self.position += self.speed;
    }
}

fn control(curve: SharedMemory) -> Result<()> {
    let (mut plant, mut integral, mut samples) = (Plant::default(), 0, 0u32);
    loop {
        let set_point = SET_POINT.read()?;
        let error = i64::from(set_point) * ONE - plant.position;
        integral += error / 48;
        plant.advance_one_millisecond(3 * error + integral - 100 * plant.speed);
        if task::job().number.is_multiple_of(JOBS_PER_SAMPLE) {
            let sample = [set_point, (plant.position / ONE) as i32];
            curve.write(4 + 8 * (samples % SAMPLES) as usize, sample)?;
            samples += 1;
            curve.write(0, samples)?;
        }
        task::wait_next_period();
    }
}

fn read_set_points(commands: Fifo) -> Result<()> {
    let (mut line, mut length) = ([0; 16], 0);
    loop {
        let mut byte = [0];
        if commands.read(&mut byte)? == 1 && byte != *b"\n" {
            line[length.min(line.len() - 1)] = byte[0];
            length += 1;
        } else if length > 0 {
            let text = line.get(..length).and_then(|text| str::from_utf8(text).ok());
            match text.and_then(|text| text.trim().parse().ok()) {
                Some(set_point @ 0..=1000) => SET_POINT.write(set_point)?,
                _ => log::warn!("a set point is a whole number from 0 to 1000"),
            }
            length = 0;
        }
    }
}
