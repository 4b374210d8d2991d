//! A picture of the emulated LCD.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::host::process::Running;

const DUMP: &str = "screen.ppm";

/// Asks the monitor, which shares QEMU's standard input with the console, and writes a PNG.
pub fn capture(emulator: &mut Running, folder: &Path, png: &Path) -> Result<()> {
    const SWITCH_TO_MONITOR: &str = "\x01c";
    emulator
        .input()?
        .write_all(format!("{SWITCH_TO_MONITOR}screendump {DUMP}\nquit\n").as_bytes())?;
    let began = Instant::now();
    while emulator.poll()?.is_none() {
        ensure!(began.elapsed() < Duration::from_secs(30), "the emulator gave no screenshot");
    }
    let dump = fs_err::read(folder.join(DUMP)).context("the board has no screen")?;
    let (width, height, pixels) = parse(&dump).context("the emulator's screenshot is damaged")?;
    let mut encoder = png::Encoder::new(BufWriter::new(fs_err::File::create(png)?), width, height);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(pixels)?)
}

/// QEMU writes `P6`, the size, and `255`, a line each.
fn parse(ppm: &[u8]) -> Option<(u32, u32, &[u8])> {
    let mut parts = ppm.splitn(4, |byte| *byte == b'\n');
    let (width, height) = str::from_utf8(parts.nth(1)?).ok()?.split_once(' ')?;
    Some((width.parse().ok()?, height.parse().ok()?, parts.nth(1)?))
}
