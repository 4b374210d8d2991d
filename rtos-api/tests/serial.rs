//! The serial driver, on the simulator's port. At 10,000 baud a character takes 1 ms.

use board_sim::{Run, Simulation};
use rtos_api::embedded_io::{Read, ReadReady, Write, WriteReady};
use rtos_api::prelude::*;
use rtos_api::serial::{Parity, RING_BYTES, Settings};

const BAUD: u32 = 10_000;

fn with_port(body: fn(Serial) -> Result<()>) -> Simulation {
    Simulation::of(move || {
        let port = Serial::open(0, BAUD)?;
        Task::new("user").spawn(move || body(port).unwrap()).map(drop)
    })
}

#[track_caller]
fn run_to_the_end(simulation: Simulation) -> Run {
    let run = simulation.run().unwrap();
    assert!(run.task("user").has_ended);
    run
}

fn pattern(bytes: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    std::iter::repeat_with(|| random.u8(..)).take(bytes).collect()
}

fn now_us() -> u64 {
    time::now().as_ticks() / 1000
}

#[test]
fn each_byte_has_the_time_of_its_arrival_however_late_it_is_read() {
    let simulation = with_port(|port| {
        task::sleep(1.secs());
        let bytes = [(); 3].map(|()| port.try_receive().unwrap());
        let seen = bytes.map(|byte| (byte.value(), byte.time().as_ticks() / 1000));
        assert_eq!(seen, [(b'a', 6000), (b'b', 7000), (b'c', 21_000)]);
        assert_eq!(port.try_receive(), Err(Error::Timeout));
        Ok(())
    });
    run_to_the_end(simulation.serial_input(5.millis(), b"ab").serial_input(20.millis(), b"c"));
}

#[test]
fn a_cut_frame_times_out_at_its_one_limit_and_the_next_is_whole() {
    let simulation = with_port(|port| {
        let mut frame = [0; 8];
        assert_eq!(port.read_exact_within(&mut frame, 20.millis()), Err(Error::Timeout));
        assert_eq!(now_us(), 20_000);
        port.read_exact_within(&mut frame, 50.millis())?;
        assert_eq!((&frame, now_us()), (b"complete", 38_000));
        Ok(())
    });
    let simulation = simulation.serial_input(10.millis(), b"cut");
    run_to_the_end(simulation.serial_input(30.millis(), b"complete"));
}

#[test]
fn a_damaged_byte_fails_one_read_in_its_place() {
    let simulation = with_port(|port| {
        let mut buffer = [0; 32];
        task::sleep(1.secs());
        let reads = [(); 4].map(|()| port.try_read(&mut buffer));
        assert_eq!(reads, [Ok(8), Err(Error::Damaged), Ok(2), Err(Error::Timeout)]);
        assert_eq!((&buffer[..8], port.statistics()?.damaged), (&b"ok345678"[..], 1));
        assert!(port.receive()?.is_damaged());
        Ok(())
    });
    let simulation = simulation.serial_input(0.millis(), b"12345678");
    let simulation = simulation.damaged_serial_input(0.millis(), 0).serial_input(0.millis(), b"ok");
    run_to_the_end(simulation.damaged_serial_input(2.secs(), 0));
}

#[test]
fn a_late_reader_keeps_the_oldest_bytes_and_is_told_of_the_overrun() {
    /// The ring and the FIFO.
    const KEPT: usize = RING_BYTES + 16;
    let simulation = with_port(|port| {
        let mut buffer = vec![0; KEPT];
        task::sleep(3.secs());
        port.read_exact_within(&mut buffer, 1.millis())?;
        assert_eq!(buffer, pattern(KEPT));
        assert_eq!([(); 2].map(|()| port.read(&mut buffer)), [Err(Error::Overrun), Ok(1)]);
        let statistics = port.statistics()?;
        assert_eq!(
            (buffer[0], statistics.overruns, statistics.received),
            (b'!', 1, KEPT as u32 + 1)
        );
        Ok(())
    });
    run_to_the_end(
        simulation.serial_input(0.millis(), &pattern(2000)).serial_input(4.secs(), b"!"),
    );
}

#[test]
fn a_write_is_whole_or_nothing_and_keeps_the_line_busy() {
    let run = run_to_the_end(with_port(|port| {
        let data = pattern(11_000);
        port.try_write(&data[..1000])?;
        assert_eq!(port.try_write(&[0; 100]), Err(Error::Timeout));
        assert_eq!(port.write_within(&[0; 100], 10.millis()), Err(Error::Timeout));
        port.write(&data[1000..])?;
        assert_eq!(port.drain_within(10.millis()), Err(Error::Timeout));
        port.drain()?;
        assert!((11_000_000..=11_000_500).contains(&now_us()), "{}", now_us());
        assert_eq!(port.statistics().map(|it| (it.sent, it.unsent)), Ok((11_000, 0)));
        Ok(())
    }));
    assert_eq!(run.serial_output, pattern(11_000));
}

#[test]
fn the_settings_shape_each_character() {
    let run = run_to_the_end(with_port(|port| {
        assert_eq!(port.configure(0), Err(Error::BadRate));
        port.configure(Settings::new(1000).seven_bits().parity(Parity::Odd).two_stop_bits())?;
        port.write(&[0xff; 2])?;
        port.drain()?;
        assert_eq!(now_us(), 22_000);
        Ok(())
    }));
    assert_eq!(run.serial_output, [0x7f; 2]);
}

#[test]
fn a_bad_port_rate_option_or_caller_is_refused_and_leaves_the_port_free() {
    run_to_the_end(Simulation::of(|| {
        assert_eq!([1, u32::MAX].map(|it| Serial::open(it, BAUD)), [Err(Error::NoDevice); 2]);
        assert_eq!([0, 49, u32::MAX].map(|it| Serial::open(0, it)), [Err(Error::BadRate); 3]);
        for options in [rtos_abi::SERIAL_EVEN_PARITY | rtos_abi::SERIAL_ODD_PARITY, 16] {
            let status = rtos_abi::zinux_serial_open(0, BAUD, options, &mut 0);
            assert_eq!(status.into_result(), Err(Error::BadArgument));
        }
        assert_eq!(rtos_abi::zinux_serial_drain(0, 0).into_result(), Err(Error::StaleHandle));
        Interrupt(30).attach(|| ())?;
        assert_eq!(Serial::open(0, BAUD), Err(Error::Busy));
        Interrupt(30).detach()?;

        let port = Serial::open(0, BAUD)?;
        assert_eq!(Serial::open(0, BAUD), Err(Error::Busy));
        assert_eq!(port.write(b"would not wait"), Err(Error::WrongContext));
        let open_late = || assert_eq!(Serial::open(0, BAUD), Err(Error::WrongContext));
        Task::new("user").spawn(open_late).map(drop)
    }));
}

#[test]
fn a_handler_can_write_and_a_killed_reader_leaves_the_port_to_the_next() {
    let simulation = with_port(|port| {
        Interrupt(5).attach(move || port.try_write(b"hello").unwrap())?;
        let victim = Task::new("victim").spawn(move || _ = port.read(&mut [0]))?;
        task::sleep(1.millis());
        victim.kill()?;
        assert_eq!(port.receive()?.value(), b'x');
        Ok(())
    });
    let simulation = simulation.interrupt_after(5, 2.millis()).serial_input(9.millis(), b"x");
    assert_eq!(run_to_the_end(simulation).serial_output, b"hello");
}

#[test]
fn a_mebibyte_is_echoed_through_embedded_io_beside_a_busy_loop() {
    const BYTES: usize = 1 << 20;
    let simulation = with_port(|mut port| {
        port.configure(1_000_000)?;
        assert_eq!((port.read_ready()?, port.write_ready()?), (false, true));
        let busy = Task::new("busy").period(10.millis()).compute(9.millis());
        let busy = busy.spawn(|| {
            loop {
                task::complete_iteration();
            }
        })?;
        let mut buffer = [0; 64];
        for _ in 0..BYTES / buffer.len() {
            port.read_exact(&mut buffer).unwrap();
            port.write_all(&buffer)?;
        }
        port.flush().and(busy.kill())
    });
    let run =
        run_to_the_end(simulation.serial_input(1.millis(), &pattern(BYTES)).lasting(12.secs()));
    assert!(run.serial_output == pattern(BYTES) && run.misses == 0);
}
