//! A Modbus RTU server on a serial port, beside a 1 kHz loop that moves a position to a set point.
//!
//! | register | has |
//! | --- | --- |
//! | holding 0 | the set point; holding registers 1 to 15 and coils 0 to 15 only keep their values |
//! | input 0 | the position, which moves by one in each millisecond |
//! | input 1, 2 | the requests that were served, and the frames that were refused |
//! | input 3 | the port's overruns |
//!
//! Its parameters are `port`, `baud`, `parity` (`even`, `odd` or `none`), `unit` and `silence_us`.
#![no_std]
#![forbid(unsafe_code)]

mod frame;

use frame::{Frame, Receiver, Refusal};
use rmodbus::ModbusProto;
use rmodbus::server::ModbusFrame;
use rmodbus::server::storage::ModbusStorage;
use rtos_api::prelude::*;
use rtos_api::serial::{Parity, Settings};

rtos_api::app!(start);

/// The coils, discrete inputs, input registers and holding registers.
type Registers = ModbusStorage<16, 0, 4, 16>;

/// The standard ends a frame after 3.5 characters of silence, and a bus with several servers needs
/// that. A pty or a USB adapter pauses for far longer in the middle of a frame.
const DEFAULT_SILENCE_US: u32 = 50_000;

static SET_POINT: Latest<u16> = Latest::new();
static POSITION: Latest<u16> = Latest::new();

fn start() -> Result<()> {
    let parity = match system::parameter("parity") {
        None | Some("even") => Parity::Even,
        Some("odd") => Parity::Odd,
        Some("none") => Parity::None,
        Some(other) => {
            log::error!("the parity is even, odd or none, and not {other:?}");
            return Err(Error::BadArgument);
        }
    };
    let unit = system::parameter_or("unit", 1)?;
    if !(1..=247).contains(&unit) {
        log::error!("a unit is a number from 1 to 247");
        return Err(Error::BadArgument);
    }
    let silence = system::parameter_or("silence_us", DEFAULT_SILENCE_US)?;
    let settings = Settings::new(system::parameter_or("baud", 19_200)?).parity(parity);
    let port = Serial::open(system::parameter_or("port", 0)?, settings)?;
    let receiver = Receiver::new(port, u64::from(silence).micros());

    SET_POINT.write(0)?;
    POSITION.write(0)?;
    Task::new("axis").period(1.millis()).spawn(|| follow_set_point().unwrap())?;
    Task::new("modbus").spawn(move || serve(port, receiver, unit).unwrap())?;
    Ok(())
}

fn follow_set_point() -> Result<()> {
    let mut position: u16 = 0;
    loop {
        position = SET_POINT.read()?.clamp(position.saturating_sub(1), position.saturating_add(1));
        POSITION.write(position)?;
        task::wait_next_period();
    }
}

fn serve(port: Serial, mut receiver: Receiver, unit: u8) -> Result<()> {
    let (mut registers, mut served, mut refused) = (Registers::new(), 0u16, 0u16);
    loop {
        let request = receiver.next_frame()?;
        registers.inputs = [POSITION.read()?, served, refused, port.statistics()?.overruns as u16];
        match request.and_then(|request| answer(&request, unit, &mut registers)) {
            Ok(None) => {}
            Ok(Some(response)) => {
                SET_POINT.write(registers.holdings[0])?;
                port.write(&response)?;
                served = served.wrapping_add(1);
            }
            Err(why) => {
                log::warn!("a frame was refused: {why}");
                refused = refused.wrapping_add(1);
            }
        }
    }
}

/// The response, which is empty for a broadcast. `None` if the frame is no request to this unit.
fn answer(request: &[u8], unit: u8, registers: &mut Registers) -> Result<Option<Frame>, Refusal> {
    // rmodbus would overflow on either of these: an exception's response, and too many data bytes.
    match request {
        [_, 0x80..=0xff, ..] => return Ok(None),
        [_, 15 | 16, _, _, _, _, 248..=255, ..] => return Err(Refusal::TooLong),
        _ => {}
    }
    let mut response = Frame::new();
    let mut frame = ModbusFrame::new(unit, request, ModbusProto::Rtu, &mut response);
    frame.parse()?;
    match (frame.processing_required, frame.readonly) {
        (true, true) => frame.process_read(registers)?,
        (true, false) => frame.process_write(registers)?,
        (false, _) if frame.response_required => {}
        (false, _) => return Ok(None),
    }
    if !frame.response_required {
        return Ok(Some(Frame::new()));
    }
    frame.finalize_response()?;
    Ok(Some(response))
}
