//! Linux's configuration: put together from several files, and checked against Zinux's rules.

mod expression;
mod file;
mod kconfig;
mod rules;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
pub use file::Values;
use file::{Kind, Setting};
use itertools::Itertools;
use kconfig::Kconfig;
pub use rules::Demand;
use rules::{Rule, ZINUX};

use crate::failure::bad_input;
use crate::project::{Architecture, home};

/// What any Linux must meet to run Zinux.
pub const FOR_ZINUX: [Demand; 2] = [Demand::RuledOut, Demand::Required];

const FOR_OUR_BUILD: [Demand; 4] =
    [Demand::RuledOut, Demand::Required, Demand::ForGuest, Demand::ForZImage];

/// The files that a configuration comes from.
pub struct Files<'a> {
    pub architecture: Architecture,
    pub common: &'a Path,
    pub board: &'a Path,
    /// Those of `--linux-config`.
    pub users: &'a [PathBuf],
    /// Those of the workspace's boards of that architecture, which share one build.
    pub sharing: &'a [PathBuf],
}

/// The options to build one Linux with.
pub struct Configuration {
    /// One for each option, in the order given. In a `choice`, Kconfig takes the last.
    settings: Vec<Setting>,
    architecture: Architecture,
    is_whole: bool,
    is_shared: bool,
    is_patched: bool,
}

impl Configuration {
    /// The shared configuration, if that has every setting asked for. Fails if a file breaks a rule.
    pub fn read(files: &Files<'_>, is_patched: bool) -> Result<Self> {
        let users: Vec<_> = files.users.iter().map(|path| file::read(path)).try_collect()?;
        let (mut wholes, fragments): (Vec<_>, Vec<_>) =
            users.into_iter().partition(|(kind, _)| kind.is_whole());
        if wholes.len() > 1 {
            return Err(bad_input("--linux-config: give only one defconfig or .config"));
        }
        let is_whole = !wholes.is_empty();
        let base = match wholes.pop() {
            Some((_, settings)) => settings,
            None => file::read_as(files.common, Kind::Common)?,
        };
        let of_board = |path: &Path| file::read_as(path, Kind::Fragment);
        let fragments = fragments.into_iter().flat_map(|(_, settings)| settings);
        let settings = [base.clone(), of_board(files.board)?, fragments.collect()].concat();
        let settings = last_of_each(settings, |setting| &setting.name);
        let own = Self {
            settings,
            architecture: files.architecture,
            is_whole,
            is_shared: false,
            is_patched,
        };
        own.check_files()?;

        let boards: Vec<_> = files.sharing.iter().map(|path| of_board(path)).try_collect()?;
        let settings = last_of_each([base, boards.concat()].concat(), |setting| &setting.name);
        let shared = Self { settings, is_shared: true, ..own };
        Ok(if !is_whole && own.given().is_subset(&shared.given()) { shared } else { own })
    }

    /// Whether it starts from Linux's defaults, and not from `tinyconfig`.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Stands for it in a cache's key. The order of the boards does not matter to their shared build.
    pub fn identity(&self) -> String {
        match self.is_shared {
            true => self.given().iter().join("\n"),
            false => format!("{}\n{}", self.is_whole, self.text()),
        }
    }

    /// What to give Kconfig: the base, then the rules, and then the fragments.
    pub fn text(&self) -> String {
        let (fragments, base): (Vec<_>, Vec<_>) =
            self.settings().partition(|setting| setting.kind == Kind::Fragment);
        let pair = |setting: &Setting| (setting.name.clone(), setting.line());
        let rules = self.rules().map(|(name, rule)| (name.into(), file::line(name, rule.value())));
        let lines = base.into_iter().map(pair).chain(rules).chain(fragments.into_iter().map(pair));
        last_of_each(lines.collect(), |(name, _)| name)
            .into_iter()
            .map(|(_, line)| line + "\n")
            .collect()
    }

    /// Fails unless the configured `tree` has every setting, and keeps every rule.
    pub fn verify(&self, tree: &Path) -> Result<()> {
        let values = Values::of_tree(tree)?;
        let is_ruled = |setting: &Setting| self.rules().any(|(name, _)| name == setting.name);
        let dropped = self.settings().filter(|it| self.insists_on(it) && !is_ruled(it));
        let dropped = dropped.filter(|it| !is_met(&it.value, values.get(&it.name))).collect_vec();
        let broken = self.rules().filter(|(name, rule)| values.get(name) != rule.value());
        let broken = broken.collect_vec();
        if dropped.is_empty() && broken.is_empty() {
            return Ok(());
        }

        let kconfig = Kconfig::read(tree)?;
        let text = self.text();
        let is_excused = |setting: &&Setting| {
            let position = |name: &str| text.find(&format!("CONFIG_{name}="));
            let rival = kconfig.chosen_over(&setting.name, &values);
            rival.is_some_and(|rival| position(rival) > position(&setting.name))
                || (setting.kind == Kind::Generated && !kconfig.has_prompt(&setting.name))
        };
        let dropped = dropped.into_iter().filter(|setting| !is_excused(setting)).map(|setting| {
            let cause = kconfig.explain(&setting.name, &setting.value, &values);
            let Setting { place, name, value, .. } = setting;
            format!("{place}: CONFIG_{name}={value} cannot be had, because {cause}")
        });
        let broken = broken.into_iter().map(|(name, rule)| {
            format!(
                "{}; but {}",
                rule.complaint(name),
                kconfig.explain(name, rule.value(), &values)
            )
        });
        refuse(HEADING, broken.chain(dropped).collect(), LATER_FILES)
    }

    /// The rules turn on what a whole configuration lacks, but never turn off what a file asks for.
    fn check_files(&self) -> Result<()> {
        let complaint = |setting: &Setting| {
            let (name, rule) = self.rules().find(|(name, _)| *name == setting.name)?;
            let is_added = setting.kind.is_whole() && rule.value() == "y";
            (setting.value != rule.value() && !is_added)
                .then(|| format!("{}: {}", setting.place, rule.complaint(name)))
        };
        let advice = format!(
            "{LATER_FILES} `{} linux-patches` writes one that turns off all that is ruled out.",
            home::program()
        );
        let advice = if self.is_whole { &advice } else { "" };
        refuse(HEADING, self.settings().filter_map(complaint).collect(), advice)
    }

    /// Whether it is an error for Kconfig to drop this setting.
    fn insists_on(&self, setting: &Setting) -> bool {
        match setting.kind {
            Kind::Fragment => true,
            // Other files may take away what these depend on, or select what they leave out.
            Kind::Common => self.is_shared && setting.value != "n",
            Kind::Defconfig | Kind::Generated => setting.value != "n",
        }
    }

    fn given(&self) -> BTreeSet<String> {
        self.settings().map(Setting::line).collect()
    }

    fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.settings.iter().filter(|setting| self.is_patched || !setting.name.starts_with(ZINUX))
    }

    fn rules(&self) -> impl Iterator<Item = (&'static str, &'static Rule)> {
        rules::options(self.architecture, &FOR_OUR_BUILD)
            .filter(|(name, _)| self.is_patched || *name != ZINUX)
    }
}

const HEADING: &str = "Linux cannot be built with this configuration";
const LATER_FILES: &str = "A fragment given by --linux-config overrides the files before it.";

/// Fails unless the `.config` of a tree that the user built meets these `demands`.
pub fn check_tree(tree: &Path, architecture: Architecture, demands: &[Demand]) -> Result<()> {
    let values = Values::of_tree(tree)?;
    let broken = rules::options(architecture, demands)
        .filter(|(name, rule)| values.get(name) != rule.value());
    refuse(
        &format!("{} does not suit Zinux", tree.join(".config").display()),
        broken.map(|(name, rule)| rule.complaint(name)).collect(),
        &format!("`{} linux-patches` writes the patches and the options.", home::program()),
    )
}

/// A fragment that meets these `demands`, with each reason as a comment.
pub fn fragment(architecture: Architecture, demands: &[Demand]) -> String {
    let paragraph = |rule: &Rule| {
        let verdict = if rule.value() == "n" { "Off" } else { "On" };
        let lines = rule.options.iter().map(|name| file::line(name, rule.value())).join("\n");
        format!("# {verdict}, because {}.\n{lines}\n", rule.reason)
    };
    rules::making(architecture, demands).map(paragraph).join("\n")
}

/// Drops each item that a later one of the same `name` overrides.
fn last_of_each<T>(items: Vec<T>, name: impl Fn(&T) -> &String) -> Vec<T> {
    let mut last = items.into_iter().rev().unique_by(|item| name(item).clone()).collect_vec();
    last.reverse();
    last
}

/// An option that was asked for as a module may be built in, if another selects it.
fn is_met(wanted: &str, value: &str) -> bool {
    wanted == value || (wanted, value) == ("m", "y")
}

fn refuse(heading: &str, complaints: Vec<String>, advice: &str) -> Result<()> {
    if complaints.is_empty() {
        return Ok(());
    }
    let complaints = complaints.iter().map(|it| rtos_report::printable(it)).join("\n  ");
    Err(bad_input(format!("{heading}:\n  {complaints}\n{advice}").trim_end()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The configuration of a board that has `CONFIG_UART=y`, in a workspace whose other has `CONFIG_LCD=y`.
    fn configuration(users: &[(&str, &str)]) -> Result<Configuration> {
        let folder = tempfile::tempdir().unwrap();
        let write = |(name, text): &(&str, &str)| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name)
        };
        let common = write(&("common", "CONFIG_NET=y\n# CONFIG_IPV6 is not set"));
        let sharing = [("board", "CONFIG_UART=y"), ("other", "CONFIG_LCD=y")].map(|it| write(&it));
        let users = users.iter().map(write).collect_vec();
        let files = Files {
            architecture: Architecture::Armv5,
            common: &common,
            board: &sharing[0],
            users: &users,
            sharing: &sharing,
        };
        Configuration::read(&files, true)
    }

    #[test]
    fn a_fragment_gets_a_build_of_its_own_only_if_it_asks_for_more() {
        let shared = configuration(&[]).unwrap().identity();
        assert_eq!(configuration(&[("a.config", "CONFIG_LCD=y")]).unwrap().identity(), shared);
        let own = configuration(&[("a.config", "CONFIG_IPV6=y")]).unwrap();
        assert_ne!(own.identity(), shared);
        let text = own.text();
        assert!(text.contains("CONFIG_NET=y") && text.ends_with("CONFIG_UART=y\nCONFIG_IPV6=y\n"));
        assert!(!text.contains("LCD") && !text.contains("IPV6 is not set"), "{text}");
    }

    #[test]
    fn a_defconfig_replaces_the_common_options_and_gains_the_required_ones() {
        let whole = ("my_defconfig", "CONFIG_VFP=y\n# CONFIG_MODULES is not set");
        let error = configuration(&[whole]).err().unwrap().to_string();
        assert!(error.contains("my_defconfig:1: CONFIG_VFP is ruled out"), "{error}");
        assert!(!error.contains("MODULES"), "{error}");

        let text =
            configuration(&[("zinux.config", &fragment(Architecture::Armv5, &FOR_ZINUX)), whole])
                .unwrap()
                .text();
        for line in ["CONFIG_MODULES=y", "# CONFIG_VFP is not set", "CONFIG_UART=y"] {
            assert!(text.lines().any(|it| it == line), "{line}");
        }
        assert!(!text.contains("CONFIG_NET=") && !text.contains("CONFIG_VFP=y"), "{text}");
    }
}
