//! How much code and memory the kernel takes.

use std::collections::BTreeMap;
use std::path::Path;

use addr2line::object::elf::{SHF_ALLOC, SHF_WRITE};
use addr2line::object::{self, Object, ObjectSection, SectionFlags};
use anyhow::Result;
use itertools::Itertools;
use serde::Serialize;

use super::code::{Code, INSTRUCTION_BYTES};
use super::zinux;
use crate::image::{Image, Modular};
use crate::project::Project;

const APPS: &str = "apps";
/// Functions of `core` and other libraries that were not inlined, such as formatting and `memcpy`.
const LIBRARIES: &str = "libraries";

/// A standalone image's `.text`. Each word goes to the innermost of this project's functions that
/// it came from, so the kernel's code counts wherever it was inlined, and as often.
pub struct Text {
    /// Bytes by source file, or by crate for assembly.
    files: BTreeMap<String, u32>,
}

impl Text {
    pub fn measure(project: &Project, image: &Image) -> Result<Self> {
        let code = Code::read(project, &[zinux::elf(image)])?;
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
    section_bytes(&module, |_, flags| flags & (SHF_ALLOC | SHF_WRITE) == SHF_ALLOC)
}

/// The smallest example, as `build-image` builds it.
pub fn hello_image(project: &Project) -> Result<Image> {
    Image::build(project, zinux::board(project)?, false, &[project.own_app("hello")?])
}

/// The size of a whole standalone image, with its app and its libraries.
#[derive(Clone, Copy, Serialize)]
pub struct Footprint {
    pub code_bytes: u64,
    pub data_bytes: u64,
    /// Every section: code, constants, data, and the zeroed memory, which has the stacks.
    pub ram_bytes: u64,
}

impl Footprint {
    pub fn of(image: &Image) -> Result<Self> {
        let elf = zinux::elf(image);
        Ok(Self {
            code_bytes: section_bytes(elf, |name, _| name == ".text")?,
            data_bytes: section_bytes(elf, |name, _| name == ".data")?,
            ram_bytes: section_bytes(elf, |_, flags| flags & SHF_ALLOC != 0)?,
        })
    }
}

/// The size of those sections that `counts` chooses, by their name and their flags.
fn section_bytes(elf: &Path, counts: impl Fn(&str, u32) -> bool) -> Result<u64> {
    let bytes = fs_err::read(elf)?;
    let file = object::File::parse(&*bytes)?;
    let counted = file.sections().filter(|section| {
        matches!(section.flags(), SectionFlags::Elf { sh_flags }
            if counts(section.name().unwrap_or_default(), sh_flags as u32))
    });
    Ok(counted.map(|section| section.size()).sum())
}
