//! The routines that copy and clear memory, at every alignment and every short length.

use core::hint::black_box;

use rtos_api::log;

unsafe extern "C" {
    fn memcpy(to: *mut u8, from: *const u8, bytes: usize) -> *mut u8;
    fn __aeabi_memcpy(to: *mut u8, from: *const u8, bytes: usize);
    fn __aeabi_memcpy4(to: *mut u8, from: *const u8, bytes: usize);
    fn __aeabi_memclr4(to: *mut u8, bytes: usize);
}

const LONGEST: usize = 70;
const UNTOUCHED: u8 = 0xee;

/// The longest copy, with room to spare on both sides.
#[repr(align(4))]
struct Buffer([u8; LONGEST + 12]);

pub fn run() {
    let source = Buffer(core::array::from_fn(|index| index as u8 + 1));
    // Hidden from the compiler, which would otherwise call another routine in its place.
    let c_copy = black_box(memcpy as unsafe extern "C" fn(_, _, _) -> _);
    for bytes in 0..=LONGEST {
        for (to, from) in (4..8).flat_map(|to| (0..4).map(move |from| (to, from))) {
            let (data, start) = (&source.0[from..][..bytes], source.0[from..].as_ptr());
            // SAFETY: both sides have that many bytes.
            check(to, data, |place| assert_eq!(unsafe { c_copy(place, start, bytes) }, place));
            // SAFETY: as above.
            check(to, data, |place| unsafe { __aeabi_memcpy(place, start, bytes) });
        }
        // SAFETY: as above, and both are aligned.
        check(4, &source.0[..bytes], |place| unsafe {
            __aeabi_memcpy4(place, source.0.as_ptr(), bytes)
        });
        // SAFETY: as above.
        check(4, &[0; LONGEST][..bytes], |place| unsafe { __aeabi_memclr4(place, bytes) });
    }
    log::info!("passed");
}

/// `write` must put `expected` at `offset` of a buffer, and change nothing else.
fn check(offset: usize, expected: &[u8], write: impl FnOnce(*mut u8)) {
    let mut buffer = Buffer([UNTOUCHED; _]);
    write(buffer.0[offset..].as_mut_ptr());
    for (index, byte) in buffer.0.iter().enumerate() {
        let wanted = expected.get(index.wrapping_sub(offset)).unwrap_or(&UNTOUCHED);
        assert_eq!(byte, wanted, "byte {index}, after {} were written at {offset}", expected.len());
    }
}
