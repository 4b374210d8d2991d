//! The loop on the simulator, with a model of its sensor.

use board_sim::{I2cDevice, Simulation};
use rtos_api::prelude::*;

/// Gives each of these temperatures once, in halves of a degree, and then no longer answers.
struct Sensor(Vec<i16>);

impl I2cDevice for Sensor {
    fn start(&mut self, _is_read: bool) -> bool {
        !self.0.is_empty()
    }

    fn write(&mut self, register: u8) -> bool {
        register == 0
    }

    fn read(&mut self, is_last: bool) -> u8 {
        let halves = if is_last { self.0.remove(0) } else { self.0[0] };
        (halves << 7).to_be_bytes()[usize::from(is_last)]
    }
}

#[test]
fn the_heater_switches_around_the_set_point_and_goes_off_when_the_sensor_fails() {
    let sensor = Sensor(vec![-1, 42, 43, 41, 40]);
    let simulation = Simulation::new(thermostat::APP).i2c_device(0x48, sensor);
    let run = simulation.lasting(1.secs()).run().unwrap();
    let expected = [
        "-0.5 °C, heater on",
        "21.0 °C, heater on",
        "21.5 °C, heater off",
        "20.5 °C, heater off",
        "20.0 °C, heater on",
        "the sensor failed, heater off: there is no such device",
    ];
    assert_eq!(run.log, expected);
    assert_eq!((run.misses, run.task("thermostat").completed), (0, 10));
}
