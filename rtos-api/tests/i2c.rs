//! The I2C driver, on the simulator's bus. At 9 kHz a byte takes about 1 ms.

use std::sync::{Arc, Mutex};

use board_sim::{I2cDevice, Simulation};
use rtos_api::embedded_hal::i2c::{Error as _, ErrorKind, NoAcknowledgeSource, Operation};
use rtos_api::prelude::*;

const ADDRESS: u8 = 0x20;
const HERTZ: u32 = 9000;

/// The device refuses the first of these bytes, and holds the clock for good after the second.
const REFUSED: u8 = 0xee;
const STICKS: u8 = 0xdd;

/// Notes all that it sees. It answers reads with 1, 2, 3 and so on.
#[derive(Clone, Default)]
struct Device {
    seen: Arc<Mutex<Vec<String>>>,
    count: u8,
    is_stuck: bool,
}

impl Device {
    fn note(&self, event: impl Into<String>) {
        self.seen.lock().unwrap().push(event.into());
    }
}

impl I2cDevice for Device {
    fn start(&mut self, is_read: bool) -> bool {
        self.note(if is_read { "R" } else { "W" });
        true
    }

    fn write(&mut self, byte: u8) -> bool {
        self.note(format!("{byte:x}"));
        self.is_stuck = byte == STICKS;
        byte != REFUSED
    }

    fn read(&mut self, is_last: bool) -> u8 {
        self.note(if is_last { "nack" } else { "ack" });
        self.count = self.count.wrapping_add(1);
        self.count
    }

    fn stop(&mut self) {
        self.note("stop");
    }

    fn stretch(&mut self) -> Duration {
        if std::mem::take(&mut self.is_stuck) { Duration::MAX } else { 0.millis() }
    }
}

/// What the device sees while a task of priority 10 runs `body`.
#[track_caller]
fn traffic(body: fn(I2c) -> Result<()>) -> String {
    let device = Device::default();
    let simulation = Simulation::of(move || {
        policy::select(policy::Builtin::Fifo)?;
        let bus = I2c::open(0, HERTZ)?;
        Task::new("user").priority(10).spawn(move || body(bus).unwrap()).map(drop)
    });
    let run = simulation.i2c_device(ADDRESS, device.clone()).run().unwrap();
    assert!(run.task("user").has_ended);
    device.seen.lock().unwrap().join(" ")
}

fn now_ms() -> u64 {
    time::now().as_ticks() / 1_000_000
}

#[test]
fn a_transaction_restarts_only_where_its_direction_changes() {
    let seen = traffic(|bus| {
        use Operation::{Read, Write};
        let (mut first, mut second) = ([0; 2], [0]);
        let (one, two) = (Read(&mut first), Read(&mut second));
        let mut operations = [Write(&[7]), Write(&[8]), one, two, Read(&mut []), Write(&[9])];
        bus.transaction(ADDRESS, &mut operations)?;
        assert_eq!((first, second), ([1, 2], [3]));
        bus.write(ADDRESS, &[])
    });
    assert_eq!(seen, "W 7 8 R ack ack nack W 9 stop W stop");
}

#[test]
fn a_long_read_is_one_transfer() {
    let seen = traffic(|bus| {
        let mut buffer = vec![0; 5000];
        bus.read(ADDRESS, &mut buffer)?;
        assert!((1..).zip(buffer).all(|(count, byte): (u32, _)| count as u8 == byte));
        Ok(())
    });
    assert_eq!(seen, format!("R {}nack stop", "ack ".repeat(4999)));
}

#[test]
fn a_missing_device_or_a_refused_byte_fails_at_once_and_frees_the_bus() {
    let seen = traffic(|bus| {
        let missing = bus.write_read(0x21, &[1], &mut [0]).unwrap_err();
        assert_eq!((missing, now_ms()), (Error::NoDevice, 1));
        assert_eq!(missing.kind(), ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address));
        assert_eq!(bus.write(ADDRESS, &[REFUSED, 2]), Err(Error::NotAcknowledged));
        assert_eq!(bus.write(0x80, &[1]), Err(Error::BadArgument));
        bus.write(ADDRESS, &[3])
    });
    assert_eq!(seen, "W ee stop W 3 stop");
}

#[test]
fn a_stuck_bus_times_out_and_is_reset() {
    let seen = traffic(|bus| {
        assert_eq!(bus.write(ADDRESS, &[STICKS, 2]), Err(Error::Timeout));
        assert!((101..=104).contains(&now_ms()), "{}", now_ms());
        bus.write(ADDRESS, &[3])
    });
    assert_eq!(seen, "W dd W 3 stop");
}

#[test]
fn a_less_urgent_task_has_the_processor_during_a_transfer() {
    traffic(|bus| {
        let worker = Task::new("worker").priority(20).spawn(|| _ = task::work(1.secs()))?;
        bus.write(ADDRESS, &[0; 49])?;
        assert_eq!(worker.statistics()?.processor_time.as_ticks(), time::now().as_ticks());
        assert_eq!(now_ms(), 50);
        Ok(())
    });
}

#[test]
fn tasks_take_turns_by_whole_transactions_and_a_waiter_lends_its_priority() {
    let seen = traffic(|bus| {
        let slow = move || bus.write_read(ADDRESS, &[1], &mut [0]).unwrap();
        Task::new("slow").priority(30).spawn(slow)?;
        task::sleep(500.micros());
        Task::new("hog").priority(20).spawn(|| _ = task::work(1.secs()))?;
        bus.write(ADDRESS, &[2])?;
        assert_eq!(now_ms(), 6);
        Ok(())
    });
    assert_eq!(seen, "W 1 R nack stop W 2 stop");
}

#[test]
fn an_early_wake_lets_the_transfer_end_and_a_kill_frees_the_bus() {
    let seen = traffic(|bus| {
        let read = move || assert_eq!(bus.read(ADDRESS, &mut [0; 2]), Err(Error::Interrupted));
        let woken = Task::new("woken").priority(5).spawn(read)?;
        task::sleep(1500.micros());
        woken.wake()?;
        woken.join()?;
        let killed =
            Task::new("killed").priority(5).spawn(move || _ = bus.write(ADDRESS, &[1, 2]))?;
        task::sleep(1500.micros());
        killed.kill()?;
        bus.write(ADDRESS, &[3])
    });
    assert_eq!(seen, "R ack nack stop W 1 W 3 stop");
}

#[test]
fn a_bad_bus_rate_or_caller_is_refused() {
    let simulation = Simulation::of(|| {
        assert_eq!(I2c::open(1, HERTZ), Err(Error::NoDevice));
        assert_eq!([0, u32::MAX].map(|hertz| I2c::open(0, hertz)), [Err(Error::BadRate); 2]);
        assert_eq!(I2c::open_with_limit(0, HERTZ, 0.millis()), Err(Error::BadTime));
        let bus = I2c::open_with_limit(0, HERTZ, Duration::MAX)?;
        assert_eq!(I2c::open(0, HERTZ), Err(Error::Busy));
        bus.write(ADDRESS, &[])
    });
    assert_eq!(simulation.run().unwrap_err().error, Error::WrongContext);
}
