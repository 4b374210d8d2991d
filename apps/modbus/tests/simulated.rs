//! The server on the simulator, with the test as its client.

use board_sim::{Run, Simulation};
use rtos_api::prelude::*;

/// Holding register 0 becomes 30. The response is the same.
const WRITE: [u8; 8] = [1, 6, 0, 0, 0, 30, 0x09, 0xc2];

fn with_checksum(frame: &[u8]) -> Vec<u8> {
    let checksum = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(frame);
    [frame, &checksum.to_le_bytes()].concat()
}

/// Sends a frame every 300 ms.
fn exchange(frames: &[&[u8]]) -> Run {
    let send = |it: Simulation, (index, frame): (u64, &&[u8])| {
        it.serial_input((300 * index).millis(), frame)
    };
    let simulation = (0..).zip(frames).fold(Simulation::new(modbus::APP), send);
    let run = simulation.lasting((300 * frames.len() as u64).millis()).run().unwrap();
    assert_eq!(run.misses, 0);
    run
}

fn read_inputs() -> Vec<u8> {
    with_checksum(&[1, 4, 0, 0, 0, 4])
}

fn inputs(position: u8, served: u8, refused: u8) -> Vec<u8> {
    with_checksum(&[1, 4, 8, 0, position, 0, served, 0, refused, 0, 0])
}

#[test]
fn the_position_follows_a_set_point_that_is_written() {
    let run = exchange(&[&WRITE, &read_inputs()]);
    assert_eq!(run.serial_output, [&WRITE[..], &inputs(30, 1, 0)].concat());
}

#[test]
fn a_broadcast_is_obeyed_and_another_units_request_is_ignored() {
    let [broadcast, other] = [0, 2].map(|unit| with_checksum(&[unit, 6, 0, 0, 0, 7 + unit]));
    assert_eq!(exchange(&[&broadcast, &other, &read_inputs()]).serial_output, inputs(7, 1, 0));
}

#[test]
fn an_unknown_function_or_register_gets_an_exception() {
    let run = exchange(&[&with_checksum(&[1, 17]), &with_checksum(&[1, 3, 0, 16, 0, 1])]);
    assert_eq!(
        run.serial_output,
        [[1, 0x91, 1], [1, 0x83, 2]].map(|it| with_checksum(&it)).concat()
    );
}

#[test]
fn a_bad_frame_is_refused_by_name_and_the_next_is_answered() {
    let (wrong, overstated) = ([1, 6, 0, 0, 0, 31, 0x09, 0xc2], [1, 16, 0, 0, 0, 1, 255, 0, 0]);
    let run =
        exchange(&[&WRITE[..5], &wrong, &[1; 300], &with_checksum(&overstated), &read_inputs()]);
    let too_long = "it is longer than 256 bytes";
    let causes = ["it was cut after 5 bytes", "its checksum is wrong", too_long, too_long];
    assert_eq!(run.log, causes.map(|cause| format!("a frame was refused: {cause}")));
    assert_eq!(run.serial_output, inputs(0, 0, 4));
}

#[test]
fn no_frame_with_a_right_checksum_stops_the_server() {
    let fields = [0, 1, 2, 123, 246, 255];
    let mut frames = Vec::new();
    for function in [1, 2, 3, 4, 5, 6, 15, 16, 127, 128, 255] {
        for (field, length) in fields.iter().flat_map(|it| [0, 4, 5, 7].map(|length| (*it, length)))
        {
            let frame = [1, function, field, field, 0, field, field, 0, 0];
            frames.push(with_checksum(&frame[..2 + length]));
        }
    }
    frames.push(WRITE.into());
    let run = exchange(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>());
    assert!(run.serial_output.ends_with(&WRITE));
}
