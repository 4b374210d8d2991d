//! Reads enough of Linux's Kconfig files to say why an option did not get the value asked for.
//!
//! Kconfig itself drops such a setting in silence.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::expression::{Tristate, conjuncts, evaluate};
use super::file::Values;

/// A `config` entry, or a block that encloses entries: an `if`, a `menu` or a `choice`.
#[derive(Clone, Default)]
struct Entry {
    /// Its own, and those of the blocks around it.
    dependencies: Vec<String>,
    /// The condition on which a user may set it. `None` if it has no prompt.
    prompt: Option<String>,
    /// The options that it selects, each with a condition.
    selects: Vec<(String, String)>,
    is_bool: bool,
    /// The number of the `choice` that it is in.
    choice: Option<usize>,
}

/// Every option of one tree. An option may have several entries.
#[derive(Default)]
pub struct Kconfig(BTreeMap<String, Vec<Entry>>);

impl Kconfig {
    pub fn read(tree: &Path) -> Result<Self> {
        let (kconfig, blocks) = Default::default();
        let mut reader = Reader { tree, kconfig, blocks, subject: Subject::None, choices: 0 };
        reader.read("Kconfig")?;
        Ok(reader.kconfig)
    }

    pub fn has_prompt(&self, name: &str) -> bool {
        self.entries(name).iter().any(|entry| entry.prompt.is_some())
    }

    /// The option that has been chosen in place of this one, if they are in a `choice`.
    pub fn chosen_over(&self, name: &str, values: &Values) -> Option<&str> {
        let choice = self.entries(name).iter().find_map(|entry| entry.choice)?;
        let is_rival = |entries: &[Entry]| entries.iter().any(|it| it.choice == Some(choice));
        let mut rivals = self.0.iter().filter(|(it, entries)| *it != name && is_rival(entries));
        rivals.find(|(rival, _)| values.get(rival) == "y").map(|(rival, _)| rival.as_str())
    }

    /// Why the option `name` has its value in `values`, and not `wanted`.
    pub fn explain(&self, name: &str, wanted: &str, values: &Values) -> String {
        let unmet = |entry: &&Entry| unmet_dependencies(entry, values, Tristate::Module).len();
        let nearest = |entry: &&Entry| (entry.prompt.is_none(), unmet(entry));
        let Some(entry) = self.entries(name).iter().min_by_key(nearest) else {
            return "this Linux has no such option for ARM".into();
        };
        let cause = match wanted {
            "n" => self.why_on(name, values),
            _ => self.why_off(name, entry, wanted, values),
        };
        cause.unwrap_or_else(|| match &entry.prompt {
            None => "it has no prompt, so only other options can change it".into(),
            Some(condition) if evaluate(condition, values) == Some(Tristate::No) => {
                format!("it can be set only with {condition}")
            }
            Some(_) => format!("Linux's configuration makes it {}", values.get(name)),
        })
    }

    fn why_on(&self, name: &str, values: &Values) -> Option<String> {
        let selects_it = |(option, condition): &(String, String)| {
            option == name && evaluate(condition, values) != Some(Tristate::No)
        };
        let selectors = self.0.iter().filter(|(selector, entries)| {
            values.get(selector) != "n" && entries.iter().flat_map(|it| &it.selects).any(selects_it)
        });
        let selectors = selectors.map(|(selector, _)| selector).join(" and ");
        (!selectors.is_empty()).then(|| format!("it is selected by {selectors}"))
    }

    fn why_off(&self, name: &str, entry: &Entry, wanted: &str, values: &Values) -> Option<String> {
        let list = |parts: Vec<&str>| (!parts.is_empty()).then(|| parts.join(" and on "));
        if let Some(unmet) = list(unmet_dependencies(entry, values, Tristate::Module)) {
            return Some(format!("it depends on {unmet}"));
        }
        if let Some(rival) = self.chosen_over(name, values) {
            return Some(format!("{rival} is chosen in its place"));
        }
        if wanted == "m" && entry.is_bool {
            return Some("it cannot be a module".into());
        }
        if values.get(name) == "m" {
            let modules = list(unmet_dependencies(entry, values, Tristate::Yes))?;
            return Some(format!("it can only be a module, since it depends on {modules}"));
        }
        let parts = entry.dependencies.iter().flat_map(|it| conjuncts(it));
        let tests = list(parts.filter(|part| evaluate(part, values).is_none()).collect())?;
        Some(format!("it depends on a test of the tools: {tests}"))
    }

    fn entries(&self, name: &str) -> &[Entry] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }
}

/// The dependencies whose value is below `least`.
fn unmet_dependencies<'a>(entry: &'a Entry, values: &Values, least: Tristate) -> Vec<&'a str> {
    let parts = entry.dependencies.iter().flat_map(|dependency| conjuncts(dependency));
    parts.filter(|part| evaluate(part, values).is_some_and(|it| it < least)).unique().collect()
}

/// What lines such as `depends on` now describe.
enum Subject {
    None,
    Option(String),
    Block,
}

struct Reader<'a> {
    tree: &'a Path,
    kconfig: Kconfig,
    /// The blocks that are open, outermost first.
    blocks: Vec<Entry>,
    subject: Subject,
    choices: usize,
}

impl Reader<'_> {
    fn read(&mut self, file: &str) -> Result<()> {
        let bytes = fs_err::read(self.tree.join(file.replace("$(SRCARCH)", "arm")))?;
        let text = String::from_utf8_lossy(&bytes).replace("\\\n", " ");
        let mut lines = text.lines().filter(|line| !line.trim().is_empty()).peekable();
        while let Some(line) = lines.next() {
            let line = without_comment(line).split_whitespace().join(" ");
            let (keyword, rest) = line.split_once(' ').unwrap_or((&line, ""));
            match keyword {
                "source" => self.read(rest.trim_matches('"'))?,
                // The text ends at a line that is indented less than its first.
                "help" => {
                    let least = lines.peek().map_or(0, |first| indentation(first)).max(1);
                    while lines.next_if(|line| indentation(line) >= least).is_some() {}
                }
                _ => self.take(keyword, rest),
            }
        }
        Ok(())
    }

    fn take(&mut self, keyword: &str, rest: &str) {
        let outer = self.blocks.last().cloned().unwrap_or_default();
        let mut inner =
            Entry { dependencies: outer.dependencies, choice: outer.choice, ..Entry::default() };
        self.subject = match keyword {
            "config" | "menuconfig" => {
                self.kconfig.0.entry(rest.into()).or_default().push(inner);
                Subject::Option(rest.into())
            }
            "if" | "menu" | "choice" => {
                inner.dependencies.extend((keyword == "if").then(|| rest.into()));
                if keyword == "choice" {
                    self.choices += 1;
                    inner.choice = Some(self.choices);
                }
                self.blocks.push(inner);
                Subject::Block
            }
            "endif" | "endmenu" | "endchoice" => {
                self.blocks.pop();
                Subject::None
            }
            "comment" => Subject::None,
            _ => return self.describe(keyword, rest),
        };
    }

    fn describe(&mut self, keyword: &str, rest: &str) {
        let entry = match &self.subject {
            Subject::None => None,
            Subject::Option(name) => self.kconfig.0.get_mut(name).and_then(|it| it.last_mut()),
            Subject::Block => self.blocks.last_mut(),
        };
        let Some(entry) = entry else { return };
        let condition = |text: &str| text.split_once(" if ").map_or("y", |(_, it)| it).to_owned();
        entry.is_bool |= keyword == "bool";
        match (keyword, rest.chars().next()) {
            ("depends", _) => entry.dependencies.extend(rest.strip_prefix("on ").map(String::from)),
            ("select", _) => {
                let option = rest.split(' ').next().unwrap_or_default();
                entry.selects.push((option.into(), condition(rest)));
            }
            ("bool" | "tristate" | "int" | "hex" | "string" | "prompt", Some(quote)) => {
                entry.prompt = Some(condition(rest.rsplit(quote).next().unwrap_or_default()));
            }
            _ => {}
        }
    }
}

/// A `#` between quotes starts no comment.
fn without_comment(line: &str) -> &str {
    let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]);
    marks.find(|before| before.matches('"').count() % 2 == 0).unwrap_or(line)
}

fn indentation(line: &str) -> usize {
    let blanks = line.chars().take_while(|it| it.is_whitespace());
    blanks.fold(0, |column, blank| if blank == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

#[cfg(test)]
mod tests {
    use super::super::file::{Kind, parse};
    use super::*;

    const TOP: &str = r#"
config BUS
	tristate "A bus"
	select CORE if !TINY # a comment
	help
	  config GHOST
	  if this were read, a block would open.

config CORE
	bool "Its core" if EXPERT
menu "Drivers"
	depends on NET
if BUS
source "arch/$(SRCARCH)/Kconfig"
endif
endmenu
choice
	prompt "Compression"
config GZIP
	bool "gzip"
config XZ
	bool "xz"
endchoice
config HIDDEN
	bool
config TUNED
	int "Tuned" if EXPERT
config GUARD
	bool "A guard"
	depends on $(cc-option,-fguard)
"#;
    const SOURCED: &str = r#"
config CHIP
	tristate "A chip"
	depends on BUS && (!OF || \
		   GPIOLIB)
comment "Unrelated"
	depends on UNRELATED
"#;

    #[test]
    fn each_cause_of_a_dropped_setting_is_named() {
        let tree = tempfile::tempdir().unwrap();
        for (file, text) in [("Kconfig", TOP), ("arch/arm/Kconfig", SOURCED)] {
            crate::host::cache::write_with_folders(&tree.path().join(file), text).unwrap();
        }
        let kconfig = Kconfig::read(tree.path()).unwrap();
        for (name, wanted, values, cause) in [
            ("CHIP", "y", "BUS=y OF=y", "it depends on NET and on (!OF || GPIOLIB)"),
            ("CHIP", "y", "NET=y BUS=m CHIP=m", "it can only be a module, since it depends on BUS"),
            ("CORE", "n", "BUS=y CORE=y", "it is selected by BUS"),
            ("CORE", "m", "EXPERT=y", "it cannot be a module"),
            ("GZIP", "y", "XZ=y", "XZ is chosen in its place"),
            ("HIDDEN", "y", "XZ=y", "it has no prompt, so only other options can change it"),
            ("TUNED", "5", "TUNED=4", "it can be set only with EXPERT"),
            ("TUNED", "5", "TUNED=4 EXPERT=y", "Linux's configuration makes it 4"),
            ("GUARD", "y", "XZ=y", "it depends on a test of the tools: $(cc-option,-fguard)"),
            ("GHOST", "y", "XZ=y", "this Linux has no such option for ARM"),
        ] {
            let text = values.split(' ').map(|value| format!("CONFIG_{value}")).join("\n");
            let values = parse(&text, "".as_ref(), Kind::Fragment).unwrap().into_iter().collect();
            assert_eq!(kconfig.explain(name, wanted, &values), cause);
        }
    }
}
