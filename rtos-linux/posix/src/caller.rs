//! Notes each thread's last call into a library, so that a move can be traced to the program.
//!
//! A stack cannot be unwound to there, since on ARM neither C nor most of the C library has unwind
//! tables. So each call through a procedure linkage table is led through [`detour`] instead.

use core::arch::naked_asm;
use core::ffi::{CStr, c_char, c_int};
use core::{iter, ptr, slice};

use crate::libc::*;
use crate::thread::Thread;
use crate::word::Word;

const PT_LOAD: u32 = 1;
const PT_DYNAMIC: u32 = 2;
const DT_PLTRELSZ: usize = 2;
const DT_STRTAB: usize = 5;
const DT_SYMTAB: usize = 6;
const DT_JMPREL: usize = 23;
const R_ARM_JUMP_SLOT: usize = 22;

/// How far below its caller's stack pointer a function saves its return address, at most.
const SAVED_WORDS: usize = 12;

/// What these call is put down to whoever called them.
const SYSTEM_LIBRARIES: [&[u8]; 6] =
    [b"ld-linux", b"libc.so", b"libm.so", b"libgcc_s.so", b"libstdc++.so", b"libzinux-posix.so"];

/// The start of a `struct dl_phdr_info`. A segment is an `Elf32_Phdr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Object {
    /// What the loader has added to the file's addresses.
    pub bias: usize,
    /// It is empty for the program itself.
    pub path: *const c_char,
    segments: *const [u32; 8],
    segment_count: u16,
}

/// An object whose calls are noted.
struct Watched {
    next: *const Self,
    object: Object,
    /// The address of the first word that its table jumps through. The others follow.
    first_slot: usize,
    /// What each of those words had.
    targets: &'static [usize],
    /// `Elf32_Rel`, `Elf32_Sym`, and the symbols' names.
    relocations: &'static [[usize; 2]],
    symbols: *const [usize; 4],
    names: *const c_char,
}

/// The address of the first. The list is whole before the program starts.
static WATCHED: Word = Word::new(0);

/// An instruction of the program's.
pub struct Site {
    pub object: Object,
    pub address: usize,
    /// The name of the function that it calls, or null.
    pub callee: *const c_char,
}

unsafe extern "C" {
    safe fn dl_iterate_phdr(
        visit: extern "C" fn(&Object, usize, usize) -> c_int,
        data: usize,
    ) -> c_int;
    fn mprotect(start: usize, bytes: usize, access: c_int) -> c_int;
}

fn watched() -> impl Iterator<Item = &'static Watched> {
    // SAFETY: none is ever freed.
    let at = |address: *const Watched| unsafe { address.as_ref() };
    iter::successors(
        at(ptr::with_exposed_provenance(WATCHED.get() as usize)),
        move |it| at(it.next),
    )
}

/// The table that has this slot, and the slot's index.
#[inline(always)]
fn slot_at(address: usize) -> Option<(&'static Watched, usize)> {
    let with_index = |it: &'static Watched| (it, address.wrapping_sub(it.first_slot) / 4);
    watched().map(with_index).find(|(it, index)| *index < it.targets.len())
}

impl Object {
    /// Each segment's kind, address and size.
    fn segments(&self) -> impl Iterator<Item = (u32, usize, usize)> {
        // SAFETY: the loader gives that many.
        let all = unsafe { slice::from_raw_parts(self.segments, self.segment_count.into()) };
        all.iter().map(|it| (it[0], self.bias.wrapping_add(it[2] as usize), it[5] as usize))
    }

    fn has(&self, address: usize) -> bool {
        self.segments()
            .any(|(kind, start, bytes)| kind == PT_LOAD && address.wrapping_sub(start) < bytes)
    }

    /// A value of its dynamic section.
    fn value_of(&self, tag: usize) -> Option<usize> {
        let (_, start, bytes) = self.segments().find(|(kind, ..)| *kind == PT_DYNAMIC)?;
        // SAFETY: the segment is mapped.
        let entries: &[[usize; 2]] =
            unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(start), bytes / 8) };
        entries.iter().take_while(|it| it[0] != 0).find(|it| it[0] == tag).map(|it| it[1])
    }

    /// The loader has added the bias to an address there, unless the section is read-only.
    fn table<T>(&self, tag: usize) -> Option<*const T> {
        let value = self.value_of(tag)?;
        Some(ptr::with_exposed_provenance(if self.has(value) {
            value
        } else {
            value.wrapping_add(self.bias)
        }))
    }

    fn watch(&self) -> Option<()> {
        // SAFETY: the loader's names are terminated, and it has used these tables itself.
        let (path, relocations) = unsafe {
            let count = self.value_of(DT_PLTRELSZ)? / 8;
            (
                CStr::from_ptr(self.path),
                slice::from_raw_parts(self.table::<[usize; 2]>(DT_JMPREL)?, count),
            )
        };
        let name = path.to_bytes().rsplit(|byte| *byte == b'/').next()?;
        let first = relocations
            .first()
            .filter(|_| !SYSTEM_LIBRARIES.iter().any(|it| name.starts_with(it)))?[0];
        let is_next = |(index, [at, kind]): &(usize, &[usize; 2])| {
            *at == first + 4 * index && kind % 256 == R_ARM_JUMP_SLOT
        };
        let (count, first_slot) = (
            relocations.iter().enumerate().take_while(is_next).count(),
            first.wrapping_add(self.bias),
        );
        let (symbols, names) = (self.table(DT_SYMTAB)?, self.table(DT_STRTAB)?);
        let copy = ptr::NonNull::new(malloc(4 * count).cast::<usize>())?.as_ptr();
        // SAFETY: the slots are data, and each is replaced only once the detour can find its target.
        unsafe {
            let within = first_slot % PAGE_BYTES;
            checked(mprotect(first_slot - within, within + 4 * count, PROT_READ | PROT_WRITE))
                .ok()?;
            let slots = ptr::with_exposed_provenance_mut::<usize>(first_slot);
            copy.copy_from_nonoverlapping(slots, count);
            let (next, targets) = (
                ptr::with_exposed_provenance(WATCHED.get() as usize),
                slice::from_raw_parts(copy, count),
            );
            let watched =
                Watched { next, object: *self, first_slot, targets, relocations, symbols, names };
            WATCHED.set(boxed(watched).ok()?.expose_provenance() as u32);
            (0..count)
                .for_each(|index| slots.add(index).write_volatile(detour as *const () as usize));
        }
        Some(())
    }
}

/// Watches the program, and the libraries that it starts with.
pub fn watch_all() {
    extern "C" fn visit(object: &Object, _: usize, _: usize) -> c_int {
        let _may_make_no_calls = object.watch();
        0
    }
    dl_iterate_phdr(visit, 0);
}

/// A table's entry jumps here with its slot's address in ip. The target gets every register as it was.
#[unsafe(naked)]
unsafe extern "C" fn detour() {
    naked_asm!(
        "sub sp, sp, #8",
        "push {{r0-r3, ip, lr}}",
        "mov r0, ip",
        "mov r1, lr",
        "add r2, sp, #32",
        "bl {note}",
        "str r0, [sp, #28]",
        "pop {{r0-r3, ip, lr}}",
        "add sp, sp, #4",
        "pop {{pc}}",
        note = sym note,
    )
}

/// Returns the target. It must leave the floating-point registers alone.
extern "C" fn note(slot: usize, return_address: usize, stack: usize) -> usize {
    let [last_slot, last_return, last_stack] = &Thread::current().last_call;
    last_slot.set(slot as u32);
    last_return.set(return_address as u32);
    last_stack.set(stack as u32);
    slot_at(slot).map_or(0, |(watched, index)| watched.targets[index])
}

/// Where the thread is in the program, from its registers at a signal.
pub fn find([sp, link, pc]: [usize; 3]) -> Option<Site> {
    if let Some(&Watched { object, .. }) = watched().find(|it| it.object.has(pc)) {
        return Some(Site { object, address: pc, callee: ptr::null() });
    }
    let [slot, return_address, stack] =
        Thread::current().last_call.each_ref().map(|it| it.get() as usize);
    let (watched, index) = slot_at(slot)?;
    // SAFETY: each is between the stack pointer of the signal and an earlier one.
    let read = |word| unsafe { ptr::with_exposed_provenance::<usize>(word).read_volatile() };
    let mut saved = (sp..stack).step_by(4).rev().take(SAVED_WORDS).map(read);
    let is_under_way = link == return_address || saved.any(|word| word == return_address);
    let object =
        self::watched().map(|it| it.object).find(|it| is_under_way && it.has(return_address))?;
    // SAFETY: the relocation is one that the loader has bound.
    let callee =
        unsafe { watched.names.add((*watched.symbols.add(watched.relocations[index][1] >> 8))[0]) };
    // A return address is just past its call, and odd in Thumb code.
    Some(Site { object, address: (return_address & !1) - 2, callee })
}
