//! Finds a program, checks that the loader will preload the layer into it, and reads its symbols.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::ptr;

use elf::ElfBytes;
use elf::abi::{EM_ARM, PT_INTERP, STT_FUNC};
use elf::endian::LittleEndian;

use crate::libc::*;
use crate::output::{CANNOT_RUN, NOT_FOUND, Text, exit};

const MAP_PRIVATE: c_int = 2;
const X_OK: c_int = 1;
const S_IFMT: u32 = 0o170_000;
const S_IFREG: u32 = 0o100_000;
const S_ISUID: u32 = 0o4000;
const S_ISGID: u32 = 0o2000;
/// As many interpreters as Linux follows from a script.
const DEEPEST_SCRIPT: u32 = 4;

pub const SELF: &CStr = c"/proc/self/exe";

pub type Path = heapless::CString<4096>;
type Elf = ElfBytes<'static, LittleEndian>;

unsafe extern "C" {
    fn access(path: *const c_char, mode: c_int) -> c_int;
    fn getxattr(
        path: *const c_char,
        name: *const c_char,
        value: *mut c_void,
        bytes: usize,
    ) -> isize;
}

pub fn joined(parts: &[&[u8]]) -> Result<Path, c_int> {
    let mut path = Path::new();
    parts.iter().try_for_each(|part| path.extend_from_bytes(part)).map_err(|_| ENAMETOOLONG)?;
    Ok(path)
}

fn check_executable(path: &CStr) -> Result<(), c_int> {
    // SAFETY: the path is terminated.
    checked(unsafe { access(path.as_ptr(), X_OK) })?;
    if facts_at(path)?.mode & S_IFMT == S_IFREG { Ok(()) } else { Err(EACCES) }
}

/// Looks for it as a shell would.
pub fn find(name: &CStr) -> Path {
    let name = name.to_bytes();
    let at =
        |parts: &[&[u8]]| joined(parts).and_then(|path| check_executable(&path).map(|()| path));
    let found = if name.contains(&b'/') {
        at(&[name])
    } else {
        let folders =
            variable(c"PATH").unwrap_or(c"/bin:/usr/bin").to_bytes().split(|byte| *byte == b':');
        let mut each =
            folders.map(|folder| at(&[if folder.is_empty() { b"." } else { folder }, b"/", name]));
        each.find(Result::is_ok).unwrap_or(Err(ENOENT))
    };
    found.unwrap_or_else(|error| {
        let status = if error == ENOENT { NOT_FOUND } else { CANNOT_RUN };
        exit(status, format_args!("{}: {}", Text(name), error_text(error)))
    })
}

/// The whole file, which stays mapped. It must be a regular one, since opening a pipe would wait.
fn contents(path: &CStr) -> Result<&'static [u8], c_int> {
    if facts_at(path)?.mode & S_IFMT != S_IFREG {
        return Err(EACCES);
    }
    let file = open_file(path, O_RDONLY, 0)?;
    let bytes = size_of_file(file);
    let start =
        if bytes == 0 { Ok(ptr::dangling_mut()) } else { map(file, bytes, PROT_READ, MAP_PRIVATE) };
    close(file);
    // SAFETY: that much is mapped, for good.
    Ok(unsafe { core::slice::from_raw_parts(start?, bytes) })
}

fn parse(bytes: &'static [u8]) -> Option<Elf> {
    Elf::minimal_parse(bytes).ok().filter(|elf| elf.ehdr.e_machine == EM_ARM)
}

pub fn is_for_arm(path: &CStr) -> bool {
    contents(path).ok().and_then(parse).is_some()
}

fn loader_of(elf: &Elf) -> Option<&'static [u8]> {
    elf.segment_data(&elf.segments()?.iter().find(|it| it.p_type == PT_INTERP)?).ok()
}

/// The loader preloads nothing into a program that gains privileges.
fn gains_privileges(path: &CStr) -> bool {
    let changes_ids = facts_at(path).is_ok_and(|Facts { mode, user, group, .. }| {
        (if mode & S_ISUID != 0 { user } else { geteuid() }) != getuid()
            || (if mode & S_ISGID != 0 { group } else { getegid() }) != getgid()
    });
    // SAFETY: both are terminated, and nothing is written.
    let capabilities =
        unsafe { getxattr(path.as_ptr(), c"security.capability".as_ptr(), ptr::null_mut(), 0) };
    changes_ids || (capabilities > 0 && getuid() != 0)
}

/// Ends the process unless the layer would be in the program, or in a script's interpreter.
pub fn check(program: &CStr) {
    let mut path = joined(&[program.to_bytes()]).unwrap_or_default();
    for depth in 0..=DEEPEST_SCRIPT {
        let refuse = |why: &str| -> ! {
            let (program, path) = (Text(program.to_bytes()), Text(path.to_bytes()));
            match depth {
                0 => exit(CANNOT_RUN, format_args!("{program}: {why}")),
                _ => exit(CANNOT_RUN, format_args!("{program}: its interpreter {path}: {why}")),
            }
        };
        let bytes = contents(&path).unwrap_or_else(|error| refuse(error_text(error)));
        if let Some(line) = bytes.strip_prefix(b"#!").filter(|_| depth < DEEPEST_SCRIPT) {
            let line = line.split(|byte| matches!(byte, b'\n' | 0)).next().unwrap_or_default();
            let word =
                line.split(|byte| matches!(byte, b' ' | b'\t')).find(|word| !word.is_empty());
            path = joined(&[word.unwrap_or_else(|| refuse("its first line names no interpreter"))])
                .unwrap_or_else(|error| refuse(error_text(error)));
            continue;
        }
        let elf =
            parse(bytes).unwrap_or_else(|| refuse("it is not a whole program for 32-bit ARM"));
        let own = contents(SELF).ok().and_then(parse).and_then(|own| loader_of(&own));
        match loader_of(&elf) {
            None if elf.ehdr.e_entry == 0 => {
                refuse("it is a library or an object file, and not a program")
            }
            None => refuse(
                "it is linked statically, so its calls cannot be made real-time: link it without -static",
            ),
            loader if loader != own => {
                refuse("it is for another C library or ABI than the POSIX layer is")
            }
            _ if gains_privileges(&path) => {
                refuse("it gains privileges, so the loader would preload nothing")
            }
            _ => return,
        }
    }
}

/// The function that is at an address of a file, and how far into it that is.
pub fn function_at(path: &CStr, address: u64) -> Option<(&'static [u8], u64)> {
    let elf = contents(path).ok().and_then(parse)?;
    let mut tables =
        [elf.symbol_table(), elf.dynamic_symbol_table()].into_iter().flatten().flatten();
    tables.find_map(|(symbols, names)| {
        symbols.iter().filter(|symbol| symbol.st_symtype() == STT_FUNC).find_map(|symbol| {
            let within =
                address.checked_sub(symbol.st_value & !1).filter(|it| *it < symbol.st_size)?;
            Some((names.get_raw(symbol.st_name as usize).ok()?, within))
        })
    })
}
