//! Reads a file of Linux's options: a fragment, a defconfig or a `.config`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use rtos_report::printable;

use crate::failure::bad_input;
use crate::host::text;

/// One option's value, and where it was given.
#[derive(Clone)]
pub struct Setting {
    /// Without `CONFIG_`.
    pub name: String,
    /// `n` for an option that is not set.
    pub value: String,
    /// `FILE:LINE`
    pub place: String,
    pub kind: Kind,
}

/// The kinds of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Zinux's `common.config`, which goes on top of `tinyconfig`.
    Common,
    /// A whole configuration, as its differences from Linux's defaults.
    Defconfig,
    /// A whole configuration, as Kconfig wrote it. Much of it only describes one compiler and one Linux.
    Generated,
    Fragment,
}

impl Kind {
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Defconfig | Self::Generated)
    }
}

impl Setting {
    pub fn line(&self) -> String {
        line(&self.name, &self.value)
    }
}

/// A setting as Kconfig writes it.
pub fn line(name: &str, value: &str) -> String {
    match value {
        "n" => format!("# CONFIG_{name} is not set"),
        _ => format!("CONFIG_{name}={value}"),
    }
}

/// Reads a file of a known kind.
pub fn read_as(path: &Path, kind: Kind) -> Result<Vec<Setting>> {
    parse(&read_text(path)?, path, kind)
}

/// Reads a user's file, and tells its kind from its heading or its name.
pub fn read(path: &Path) -> Result<(Kind, Vec<Setting>)> {
    let (text, name) = (read_text(path)?, path.file_name().unwrap_or_default().to_string_lossy());
    let kind = if text.lines().take(5).any(|line| line.contains("Automatically generated file")) {
        Kind::Generated
    } else if name.ends_with("defconfig") || name == ".config" {
        Kind::Defconfig
    } else {
        Kind::Fragment
    };
    Ok((kind, parse(&text, path, kind)?))
}

/// The options of a configured tree.
pub struct Values(BTreeMap<String, String>);

impl Values {
    pub fn of_tree(tree: &Path) -> Result<Self> {
        Ok(read_as(&tree.join(".config"), Kind::Generated)?.into_iter().collect())
    }

    pub fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("n", String::as_str)
    }
}

impl FromIterator<Setting> for Values {
    fn from_iter<I: IntoIterator<Item = Setting>>(settings: I) -> Self {
        Self(settings.into_iter().map(|setting| (setting.name, setting.value)).collect())
    }
}

fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::File::open(path).and_then(text::read);
    let bytes = bytes.map_err(|error| bad_input(format!("{}: {error}", path.display())))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn parse(text: &str, path: &Path, kind: Kind) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let place = format!("{}:{number}", path.display());
        match parse_line(line.trim()) {
            Ok(Some((name, value))) => {
                settings.push(Setting { name: name.into(), value: value.into(), place, kind });
            }
            Ok(None) => {}
            Err(cause) => {
                let shown: String = line.trim().chars().take(80).collect();
                return Err(bad_input(format!("{place}: {cause}: {}", printable(&shown))));
            }
        }
    }
    Ok(settings)
}

/// The name and the value, unless the line sets nothing.
fn parse_line(line: &str) -> Result<Option<(&str, &str)>, &'static str> {
    if let Some(comment) = line.strip_prefix('#') {
        return Ok(match comment.split_whitespace().collect::<Vec<_>>()[..] {
            [option, "is", "not", "set", ..] => name_of(option).map(|name| (name, "n")),
            _ => None,
        });
    }
    if line.is_empty() {
        return Ok(None);
    }
    let (name, value) = line
        .split_once('=')
        .and_then(|(option, value)| Some((name_of(option.trim_end())?, value.trim_start())))
        .ok_or("expected `CONFIG_NAME=VALUE` or `# CONFIG_NAME is not set`")?;
    if value.starts_with('"') {
        let end = value.rfind('"').filter(|end| *end > 0).ok_or("the text has no closing quote")?;
        return Ok(Some((name, &value[..=end])));
    }
    let value = value.split('#').next().unwrap_or_default().trim_end();
    let digits = value.trim_start_matches('-').trim_start_matches("0x").trim_start_matches("0X");
    match value {
        // Kconfig writes this for a number that has no default.
        "" => Ok(None),
        "y" | "m" | "n" => Ok(Some((name, value))),
        _ if digits.chars().all(|digit| digit.is_ascii_hexdigit()) => Ok(Some((name, value))),
        _ => Err("a value is y, m, n, a number, or text in double quotes"),
    }
}

fn name_of(option: &str) -> Option<&str> {
    let is_name = |name: &&str| {
        !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    option.strip_prefix("CONFIG_").filter(is_name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_bytes(name: &str, bytes: &[u8]) -> Result<(Kind, Vec<String>)> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let (kind, settings) = read(&folder.path().join(name))?;
        Ok((kind, settings.iter().map(Setting::line).collect()))
    }

    #[test]
    fn a_file_reads_alike_however_it_was_saved() {
        let clean = ["CONFIG_A=y", "# CONFIG_B is not set", "CONFIG_C=\"a # b\"", "CONFIG_D=0x1f"];
        let typed = "\u{feff}  CONFIG_A = y # why\r\n\r\n# a comment\r\nCONFIG_B=n\r\n\
                     CONFIG_C=\"a # b\"\t\r\nCONFIG_D=0x1f";
        let wide: Vec<_> = typed.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [clean.join("\n").as_bytes(), typed.as_bytes(), &wide] {
            assert_eq!(read_bytes("my.config", bytes).unwrap().1, clean);
        }
    }

    #[test]
    fn a_whole_configuration_is_known_by_its_name_or_heading() {
        let heading = "#\n# Automatically generated file; DO NOT EDIT.\n";
        for (name, text, kind) in [
            ("spi.config", "", Kind::Fragment),
            ("my_defconfig", "", Kind::Defconfig),
            ("config-6.1", heading, Kind::Generated),
        ] {
            assert_eq!(read_bytes(name, text.as_bytes()).unwrap().0, kind, "{name}");
        }
    }

    #[test]
    fn a_line_that_is_no_setting_is_refused_by_its_number() {
        for line in ["SPI=y", "CONFIG_SPI", "CONFIG_SPI=yes", "CONFIG_CMDLINE=\"quiet"] {
            let error = read_bytes("my.config", format!("\n{line}\n").as_bytes()).unwrap_err();
            assert!(error.to_string().contains("my.config:2: "), "{error}");
        }
    }
}
