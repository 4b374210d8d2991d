//! What an image's debugging information says of each instruction.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use addr2line::object::{self, Object, ObjectSection, ObjectSymbol};
use anyhow::{Context, Result};

use crate::host::process::{self, command};
use crate::host::toolchain::CROSS;
use crate::project::Project;

pub const INSTRUCTION_BYTES: u32 = 4;

/// A place in a function, which may have been inlined.
#[derive(Clone)]
pub struct Frame {
    pub function: String,
    /// From the workspace's root. A library's has only its name.
    pub file: String,
    /// 0 if the compiler has lost it.
    pub line: u32,
    pub is_ours: bool,
}

impl Frame {
    fn new(project: &Project, function: String, path: &Path, line: u32) -> Self {
        let name = Path::new(path.file_name().unwrap_or_default());
        // The image's crate is written among the builds.
        let generated = path.starts_with(&project.target).then_some(name);
        let own = generated.or(path.strip_prefix(&project.root).ok());
        let file = own.unwrap_or(name).to_string_lossy().into();
        Self { function, file, line, is_ours: own.is_some() }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.function, self.file)?;
        if self.line == 0 { Ok(()) } else { write!(f, ":{}", self.line) }
    }
}

/// A file's symbols, with the addresses that each covers.
pub struct Symbols(Vec<(Range<u32>, String)>);

impl Symbols {
    pub fn read(elf: &Path) -> Result<Self> {
        let bytes = fs_err::read(elf)?;
        let file = object::File::parse(&*bytes)?;
        let symbols = file.symbols().map(|symbol| {
            let name = addr2line::demangle_auto(symbol.name().unwrap_or_default().into(), None);
            (range(symbol.address(), symbol.size()), name.into_owned())
        });
        Ok(Self(symbols.collect()))
    }

    /// The first that has `name` in it.
    pub fn find(&self, name: &str) -> Option<Range<u32>> {
        self.0.iter().find(|(_, symbol)| symbol.contains(name)).map(|(at, _)| at.clone())
    }

    /// A naked function has only a symbol, which begins with its crate.
    fn frame(&self, project: &Project, address: u32) -> Frame {
        let symbol = self.0.iter().find(|(range, _)| range.contains(&address));
        let name = symbol.map_or("(no function)", |(_, name)| name);
        let path = name.trim_start_matches('<').split_once("::");
        let folder = path.map(|(name, _)| name.replace('_', "-"));
        let folder = folder.filter(|folder| project.root.join(folder).is_dir());
        let is_ours = folder.is_some();
        Frame { function: short_name(name), file: folder.unwrap_or_default(), line: 0, is_ours }
    }
}

fn range(start: u64, size: u64) -> Range<u32> {
    start as u32..(start + size) as u32
}

/// The `.text` of one image, or of the modules and the program of one run.
#[derive(Default)]
pub struct Code {
    /// For each address: its function, the one that this is inlined in, and so on outwards.
    frames: HashMap<u32, Vec<Frame>>,
    disassembly: HashMap<u32, String>,
}

impl Code {
    pub fn read(project: &Project, files: &[impl AsRef<Path>]) -> Result<Self> {
        let mut code = Self::default();
        for elf in files {
            code.add_frames(project, elf.as_ref())?;
            code.add_disassembly(elf.as_ref())?;
        }
        Ok(code)
    }

    fn add_frames(&mut self, project: &Project, elf: &Path) -> Result<()> {
        let (bytes, symbols) = (fs_err::read(elf)?, Symbols::read(elf)?);
        let file = object::File::parse(&*bytes)?;
        let text = file.section_by_name(".text").context("the image has no code")?;
        let dwarf = addr2line::Context::new(&file)?;
        let mut instructions = Vec::new();
        // Where the compiler has lost a line, the file is not to be trusted either. Another
        // instruction of the same copy of the function knows it.
        let mut files = HashMap::new();
        for address in range(text.address(), text.size()).step_by(INSTRUCTION_BYTES as usize) {
            let mut found = dwarf.find_frames(address.into()).skip_all_loads()?;
            let mut frames = Vec::new();
            while let Some(frame) = found.next()? {
                let name = frame.function.as_ref().and_then(|name| name.demangle().ok());
                let copy = (frame.dw_die_offset, short_name(&name.unwrap_or_default()));
                let (path, line) = frame.location.map_or((None, None), |at| (at.file, at.line));
                let path = path.filter(|_| line.is_some());
                files.extend(path.map(|path| (copy.clone(), path)));
                frames.push((copy, path, line.unwrap_or(0)));
            }
            instructions.push((address, frames));
        }
        for (address, frames) in instructions {
            let located = frames.into_iter().filter_map(|(copy, path, line)| {
                let path = path.or_else(|| files.get(&copy).copied())?;
                Some(Frame::new(project, copy.1, Path::new(path), line))
            });
            let mut frames: Vec<_> = located.collect();
            if frames.is_empty() {
                frames.push(symbols.frame(project, address));
            }
            self.frames.insert(address, frames);
        }
        Ok(())
    }

    fn add_disassembly(&mut self, elf: &Path) -> Result<()> {
        let mut objdump = command(format!("{CROSS}objdump"));
        let listing =
            process::read(objdump.args(["-d", "-j.text", "--no-show-raw-insn"]).arg(elf))?;
        let instruction = |line: &str| {
            let (address, text) = line.split_once(":\t")?;
            let text = text.split(['@', '<', ';']).next()?.trim().replace('\t', " ");
            Some((u32::from_str_radix(address.trim(), 16).ok()?, text))
        };
        self.disassembly.extend(listing.lines().filter_map(instruction));
        Ok(())
    }

    /// In no order.
    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        self.frames.keys().copied()
    }

    /// From the innermost outwards. It is empty outside the files, as at a vector.
    pub fn frames(&self, address: u32) -> &[Frame] {
        self.frames.get(&address).map_or(&[], Vec::as_slice)
    }

    /// The innermost frame of this project's, since `Cell::get` or `Option::map` tells nobody much.
    pub fn frame(&self, address: u32) -> Option<&Frame> {
        let frames = self.frames(address);
        frames.iter().find(|frame| frame.is_ours).or(frames.last())
    }

    pub fn is_in(&self, address: u32, functions: &[&str]) -> bool {
        self.frames(address).first().is_some_and(|frame| functions.contains(&&*frame.function))
    }

    pub fn instruction(&self, address: u32) -> Option<&str> {
        self.disassembly.get(&address).map(String::as_str)
    }
}

/// A function's own name, without its path or its generic arguments.
fn short_name(name: &str) -> String {
    let mut depth = 0;
    let outside_brackets = |letter: &char| {
        depth += i32::from(*letter == '<');
        let is_outside = depth == 0;
        depth = (depth - i32::from(*letter == '>')).max(0);
        is_outside
    };
    let path: String = name.replace("->", "").chars().filter(outside_brackets).collect();
    let mut parts = path.rsplit("::").filter(|part| !part.is_empty());
    parts.clone().find(|part| !part.starts_with('{')).or(parts.next()).unwrap_or_default().into()
}

#[cfg(test)]
mod tests {
    use super::short_name;

    #[test]
    fn names_lose_their_paths_and_arguments() {
        assert_eq!(short_name("<a::Kernel<b::P>>::sleep::<fn() -> u8>::{closure#0}"), "sleep");
        assert_eq!(short_name("settle<a::b::C>"), "settle");
        assert_eq!(short_name("{closure#1}<a::B>"), "{closure#1}");
    }
}
