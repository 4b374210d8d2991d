//! Reads the launch block, which a loader may leave in memory beside the image.

use core::ptr::with_exposed_provenance_mut;
use core::slice;

use rtos_core::Launch;
use rtos_core::abi::LaunchHeader;
use rtos_core::trace::Record;

use crate::StandaloneBoard;

/// With no block, the image runs for good, with no input and no trace.
pub fn read<B: StandaloneBoard>() -> Launch {
    let at = with_exposed_provenance_mut::<u8>;
    // SAFETY: the board sets this memory aside, and any bytes are a valid array.
    let header = unsafe { at(B::LAUNCH_ADDRESS).cast::<[u8; LaunchHeader::BYTES]>().read() };
    let Some(header) = LaunchHeader::from_bytes(&header) else {
        return Launch::new(u64::MAX, &[], &[]);
    };
    let input = B::LAUNCH_ADDRESS + LaunchHeader::BYTES;
    let input_bytes = header.input_bytes as usize;
    assert!(input_bytes < B::RAM.end - input, "the input is larger than memory");
    let trace = (input + input_bytes).next_multiple_of(Record::BYTES);
    let records = (header.trace_records as usize).min((B::RAM.end - trace) / Record::BYTES);
    // SAFETY: both slices lie apart in the memory set aside, and any bytes are a valid record.
    unsafe {
        let input = slice::from_raw_parts(at(input), input_bytes);
        Launch::new(header.until, input, slice::from_raw_parts(at(trace).cast(), records))
    }
}
