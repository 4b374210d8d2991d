//! How much code the kernel is.

use std::collections::BTreeMap;

use addr2line::object::elf::{SHF_ALLOC, SHF_WRITE};
use addr2line::object::{self, Object, ObjectSection, SectionFlags};
use anyhow::Result;
use itertools::Itertools;

use super::code::{Code, INSTRUCTION_BYTES};
use super::zinux;
use crate::image::{Image, Modular};
use crate::project::Project;

const APPS: &str = "apps";
/// Functions of `core` and other libraries that were not inlined, such as formatting and `memcpy`.
const LIBRARIES: &str = "libraries";

/// The plain image's `.text`. Each word goes to the innermost of this project's functions that it
/// came from, so the kernel's code counts wherever it was inlined, and as often.
pub struct Text {
    /// Bytes by source file, or by crate for assembly.
    files: BTreeMap<String, u32>,
}

impl Text {
    pub fn measure(project: &Project) -> Result<Self> {
        let code = Code::read(project, zinux::elf(&zinux::plain_image(project)?))?;
        let mut files = BTreeMap::new();
        for address in code.addresses() {
            let frame = code.frame(address).filter(|frame| frame.is_ours);
            let file = frame.map_or(LIBRARIES, |frame| &frame.file);
            *files.entry(file.into()).or_default() += INSTRUCTION_BYTES;
        }
        Ok(Self { files })
    }

    pub fn by_crate(&self) -> BTreeMap<String, u32> {
        let by_folder = |(file, bytes): (&String, &u32)| (folder(file).to_owned(), *bytes);
        self.files.iter().map(by_folder).into_grouping_map().sum().into_iter().collect()
    }

    /// All but the app and the libraries: the core, its API, the pipeline, the runtime and the board.
    pub fn kernel_bytes(&self) -> u32 {
        let is_kernel = |file: &str| ![APPS, LIBRARIES].contains(&folder(file));
        self.files.iter().filter(|(file, _)| is_kernel(file)).map(|(_, bytes)| bytes).sum()
    }

    /// A line for each file, with the largest first.
    pub fn listing(&self) -> String {
        let sorted = self.files.iter().sorted_by_key(|(_, bytes)| **bytes).rev();
        sorted.map(|(file, bytes)| format!("{bytes:>7}  {file}\n")).collect()
    }
}

fn folder(file: &str) -> &str {
    file.split('/').next().unwrap_or(file)
}

/// All that is loaded and not writable of the `zinux.ko` that has every service and no app.
pub fn module_bytes(project: &Project) -> Result<u64> {
    let modular = Modular::build(project, zinux::board(project)?, &[])?;
    let Image::Linux(_, module) = modular.image else { unreachable!("it was built with Linux") };
    let bytes = fs_err::read(module)?;
    let is_read_only = |flags| {
        matches!(flags, SectionFlags::Elf { sh_flags }
            if sh_flags as u32 & (SHF_ALLOC | SHF_WRITE) == SHF_ALLOC)
    };
    let file = object::File::parse(&*bytes)?;
    Ok(file.sections().filter(|it| is_read_only(it.flags())).map(|it| it.size()).sum())
}
