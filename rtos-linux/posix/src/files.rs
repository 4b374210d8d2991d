//! The files in `/dev/shm` that hold named semaphores and message queues.

use core::ffi::{CStr, c_char, c_int};
use core::fmt::Write;

use crate::libc::*;
use crate::memory;

const FOLDER: &str = "/dev/shm/";
const NAME_MAX: usize = 255;
const O_NOFOLLOW: c_int = 0o100_000;

pub const O_CREAT: c_int = 0o100;
pub const O_EXCL: c_int = 0o200;

unsafe extern "C" {
    fn link(old: *const c_char, new: *const c_char) -> c_int;
    fn unlink(path: *const c_char) -> c_int;
    safe fn posix_fallocate(file: c_int, offset: isize, bytes: usize) -> c_int;
}

pub struct Path(heapless::CString<{ FOLDER.len() + NAME_MAX + 1 }>);

/// A file that is open, and mapped whole.
#[derive(Clone, Copy)]
pub struct Mapping {
    pub file: c_int,
    pub start: *mut u8,
    pub bytes: usize,
    pub is_new: bool,
}

impl Mapping {
    pub fn close(self) {
        // SAFETY: the caller has given up the mapping.
        unsafe { munmap(self.start.cast(), self.bytes) };
        close(self.file);
    }
}

impl Path {
    /// `name` has no slash.
    pub fn new(prefix: &str, name: &[u8]) -> Result<Self> {
        let mut path = heapless::CString::new();
        for part in [FOLDER.as_bytes(), prefix.as_bytes(), name] {
            path.extend_from_bytes(part).map_err(|_| ENAMETOOLONG)?;
        }
        Ok(Self(path))
    }

    fn as_c_str(&self) -> &CStr {
        self.0.as_c_str()
    }

    pub fn unlink(&self) -> Result {
        // SAFETY: the path is terminated.
        let removed = checked(unsafe { unlink(self.as_c_str().as_ptr()) });
        removed.map(drop).map_err(|error| if error == EPERM { EACCES } else { error })
    }

    /// Opens the file as `flags` say. A new one has `size` bytes, and nobody can open it until
    /// `fill` has returned. The caller is setting up.
    pub fn open(
        &self,
        (flags, mode): (c_int, u32),
        size: Result<usize>,
        fill: impl Fn(&Mapping) -> Result,
    ) -> Result<Mapping> {
        let (may_create, must_create) =
            (flags & O_CREAT != 0, flags & (O_CREAT | O_EXCL) == O_CREAT | O_EXCL);
        loop {
            if !must_create {
                match open_file(self.as_c_str(), O_RDWR | O_NOFOLLOW, 0) {
                    Err(ENOENT) if may_create => {}
                    file => return map_whole(file?, false),
                }
            }
            match self.create(mode, size?, &fill) {
                Err(EEXIST) if !must_create => {}
                mapping => return mapping,
            }
        }
    }

    fn create(
        &self,
        mode: u32,
        bytes: usize,
        fill: impl Fn(&Mapping) -> Result,
    ) -> Result<Mapping> {
        let mut name = heapless::String::<32>::new();
        let _fits = write!(name, "{}", gettid());
        let draft = Self::new("zinux-new.", name.as_bytes())?;
        let _a_killed_thread_may_have_left_one = draft.unlink();
        let file = open_file(draft.as_c_str(), O_RDWR | O_CREAT | O_EXCL, mode & 0o777);
        let file = file.map_err(|error| if error == EEXIST { EACCES } else { error })?;
        let sized = from_code(posix_fallocate(file, 0, bytes)).inspect_err(|_| _ = close(file));
        let created = sized.and_then(|()| map_whole(file, true)).and_then(|mapping| {
            // SAFETY: both paths are terminated.
            let publish =
                || checked(unsafe { link(draft.as_c_str().as_ptr(), self.as_c_str().as_ptr()) });
            match fill(&mapping).and_then(|()| publish()) {
                Ok(_) => Ok(mapping),
                Err(error) => {
                    mapping.close();
                    Err(error)
                }
            }
        });
        let _is_the_callers_own = draft.unlink();
        created
    }
}

fn map_whole(file: c_int, is_new: bool) -> Result<Mapping> {
    let bytes = size_of_file(file);
    let mapped = memory::map_shared(Some(file), bytes).inspect_err(|_| _ = close(file));
    mapped.map(|start| Mapping { file, start, bytes, is_new })
}
