//! The same tests on FreeRTOS: `bench-freertos`, and the kernel that the crate `freertos-next` ships.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::Message;

use super::zinux;
use crate::host::architecture::Architecture;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step, command};
use crate::host::setup::{self, Work};
use crate::host::toolchain::CROSS;
use crate::image::Image;
use crate::project::Project;

const PACKAGE: &str = "bench-freertos";
const KERNEL_FILES: [&str; 6] = [
    "event_groups.c",
    "list.c",
    "queue.c",
    "stream_buffer.c",
    "tasks.c",
    "portable/MemMang/heap_2.c",
];
const FLAGS: &str = "-std=gnu11 -Wall -Werror -O2 -flto -marm -march=armv5te -mtune=xscale \
    -ffreestanding -fno-tree-loop-distribute-patterns -fno-pic -fno-stack-protector \
    -nostdinc -nostdlib -static -no-pie -Wl,--build-id=none";

pub fn image(project: &Project) -> Result<Image> {
    setup::require(project, Work::Standalone.on(Architecture::Armv5))?;
    let emulation = zinux::board(project)?.emulation.clone().context("it is not emulated")?;
    let (own, kernel) = (project.library(PACKAGE), kernel_sources(project)?);
    let gcc = || command(format!("{CROSS}gcc"));
    let mut compile = gcc();
    compile.args(FLAGS.split(' ')).arg(format!("-DLAUNCH_ADDRESS={}u", emulation.launch_address));
    let headers = [
        own.join("port"),
        kernel.join("include"),
        project.root.join("rtos-api/include/freestanding"),
        process::read(gcc().arg("-print-file-name=include"))?.into(),
    ];
    for folder in headers {
        compile.arg("-I").arg(folder);
    }
    compile.arg("-T").arg(own.join("port/image.ld"));
    compile.args(KERNEL_FILES.map(|file| kernel.join(file))).args(sources_in(&own)?).arg("-lgcc");

    let key = Key::default().with(format!("{compile:?}")).with_files(&own)?;
    let folder = cache::entry(&project.scratch(), "freertos", key, |folder| {
        let mut step = Step::new("Building FreeRTOS", folder.join("build.log"))?;
        step.run(compile.arg("-o").arg(folder.join("freertos.elf")))
    })?;
    Ok(Image::Standalone(emulation, folder.join("freertos.elf")))
}

fn sources_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extension == "c" || extension == "S") {
            sources.push(path);
        }
    }
    Ok(sources)
}

/// Checking the package fetches the crate. `cargo metadata` would fetch every crate in the lock file.
fn kernel_sources(project: &Project) -> Result<PathBuf> {
    let mut cargo = command(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(&project.root);
    cargo.args(["check", "--locked", "--message-format=json", "--package", PACKAGE]);
    let messages = process::read(cargo.arg("--target-dir").arg(project.scratch().join(PACKAGE)))?;
    let manifest = Message::parse_stream(messages.as_bytes()).find_map(|message| match message {
        Ok(Message::CompilerArtifact(built)) if built.target.name == "freertos_next" => {
            Some(built.manifest_path)
        }
        _ => None,
    });
    let manifest = manifest.context("Cargo did not say where freertos-next is")?;
    Ok(manifest.with_file_name("FreeRTOS-Kernel").into())
}
