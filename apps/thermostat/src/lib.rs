//! A 10 Hz loop that keeps a temperature, by a sensor on an I2C bus and a heater on a pin.
//!
//! The sensor is an LM75, or one of its kin such as QEMU's TMP105. Its driver is the crate `lm75`,
//! unchanged. The parameters are `bus`, `address`, `celsius`, and `heater`, which is a pin's number.
#![no_std]
#![forbid(unsafe_code)]

use lm75::{Lm75, ic};
use rtos_api::prelude::*;

rtos_api::app!(start);

/// The heater comes on this far below the set point, and goes off this far above it.
const MARGIN: f32 = 0.5;

fn start() -> Result<()> {
    let bus = I2c::open(system::parameter_or("bus", 0)?, 100_000)?;
    let sensor = Lm75::new(bus, system::parameter_or::<u8>("address", 0x48)?);
    let set_point = system::parameter_or("celsius", 21.0)?;
    let heater = system::parameter("heater").map(|_| system::parameter_or("heater", 0).map(Pin));
    let heater = heater.transpose()?;
    heater.map_or(Ok(()), |pin| pin.write(false).and_then(|()| pin.make_output()))?;
    let run = move || control(sensor, set_point, heater).unwrap();
    Task::new("thermostat").period(100.millis()).spawn(run).map(drop)
}

fn control(mut sensor: Lm75<I2c, ic::Lm75>, set_point: f32, heater: Option<Pin>) -> Result<()> {
    let (mut is_heating, mut last) = (false, None);
    loop {
        let reading = sensor.read_temperature().map_err(|error| match error {
            lm75::Error::I2C(error) => error,
            lm75::Error::InvalidInputData => Error::BadArgument,
        });
        // With no reading, the safe state is off.
        let limit = if is_heating { set_point + MARGIN } else { set_point - MARGIN };
        is_heating = reading.is_ok_and(|celsius| celsius < limit);
        heater.map_or(Ok(()), |pin| pin.write(is_heating))?;

        // Formatting a float takes much code and stack, so the log has whole tenths of a degree.
        let tenths = reading.map(|celsius| (celsius * 10.0) as i32);
        if last.replace(tenths) != Some(tenths) {
            let state = if is_heating { "on" } else { "off" };
            match tenths.map(|it| (if it < 0 { "-" } else { "" }, it.abs())) {
                Ok((sign, it)) => log::info!("{sign}{}.{} °C, heater {state}", it / 10, it % 10),
                Err(error) => log::error!("the sensor failed, heater {state}: {error}"),
            }
        }
        task::wait_next_period();
    }
}
