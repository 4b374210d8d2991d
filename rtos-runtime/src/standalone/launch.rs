//! Reads the launch block, which is built into the image or left in memory by a loader.

use core::ptr::with_exposed_provenance_mut;
use core::slice;

use rtos_core::Launch;
use rtos_core::abi::LaunchHeader;
use rtos_core::trace::Record;

use crate::StandaloneBoard;

/// A block that is `built_in` comes before a loader's. With neither, the image runs for good, with
/// no input and no trace.
pub fn read<B: StandaloneBoard>(built_in: &'static [u8]) -> Launch {
    if let Some((header, input)) = LaunchHeader::split(built_in) {
        return with_trace::<B>(&header, input, B::LAUNCH_ADDRESS);
    }
    let at = with_exposed_provenance_mut::<u8>;
    // SAFETY: the board sets this memory aside, and any bytes are a valid array.
    let header = unsafe { at(B::LAUNCH_ADDRESS).cast::<[u8; LaunchHeader::BYTES]>().read() };
    let Some(header) = LaunchHeader::from_bytes(&header) else {
        return Launch::new(u64::MAX, &[], &[]);
    };
    let start = B::LAUNCH_ADDRESS + LaunchHeader::BYTES;
    let input_bytes = header.input_bytes as usize;
    assert!(input_bytes < B::RAM.end - start, "the input is larger than memory");
    // SAFETY: the slice lies in the memory set aside.
    let input = unsafe { slice::from_raw_parts(at(start), input_bytes) };
    with_trace::<B>(&header, input, start + input_bytes)
}

/// The trace takes the memory set aside, from `free` on.
#[inline(always)]
fn with_trace<B: StandaloneBoard>(
    header: &LaunchHeader,
    input: &'static [u8],
    free: usize,
) -> Launch {
    let start = free.next_multiple_of(Record::BYTES);
    let records = (header.trace_records as usize).min((B::RAM.end - start) / Record::BYTES);
    // SAFETY: nothing else uses this memory, and any bytes are a valid record.
    let trace = unsafe { slice::from_raw_parts(with_exposed_provenance_mut(start), records) };
    Launch::new(header.until, input, trace)
}
