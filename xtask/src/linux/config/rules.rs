//! The options of Linux's that Zinux rules out or requires. `docs/ship/linux.md` lists the same.

use crate::project::Architecture::{self, Armv5, Armv7};

/// What a rule asks of its options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    RuledOut,
    Required,
    /// Required of a Linux that boots Zinux's own root file system.
    ForGuest,
    /// Required of a Linux that this program builds.
    ForZImage,
}

pub struct Rule {
    pub demand: Demand,
    /// Their names, without `CONFIG_`.
    pub options: &'static [&'static str],
    pub reason: &'static str,
    /// The one architecture that it is for, if it is not for both.
    only: Option<Architecture>,
}

impl Rule {
    const fn on(self, architecture: Architecture) -> Self {
        Self { only: Some(architecture), ..self }
    }

    /// The value that its options must have.
    pub fn value(&self) -> &'static str {
        if self.demand == Demand::RuledOut { "n" } else { "y" }
    }

    /// What to say of an option that breaks it.
    pub fn complaint(&self, option: &str) -> String {
        let verdict = if self.demand == Demand::RuledOut { "ruled out" } else { "required" };
        format!("CONFIG_{option} is {verdict}, because {}", self.reason)
    }
}

/// The option that the patches add.
pub const ZINUX: &str = "ZINUX";

const fn rule(demand: Demand, options: &'static [&'static str], reason: &'static str) -> Rule {
    Rule { demand, options, reason, only: None }
}

use Demand::{ForGuest, ForZImage, Required, RuledOut};

#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    rule(RuledOut, &["SMP"], "Zinux runs on one core"),
    rule(RuledOut, &["ARCH_MULTI_V6", "CPU_BIG_ENDIAN"], "Zinux runs only on little-endian ARMv5 and ARMv7"),
    rule(RuledOut, &["ARCH_MULTI_V7"], "the board has an ARMv5 core").on(Armv5),
    rule(RuledOut, &["THUMB2_KERNEL", "ARM_LPAE"],
        "the real-time kernel's vectors are ARM code, and it switches page tables of the short format"),
    rule(RuledOut, &["VFP"], "on ARMv5, a switch to a real-time task does not save its registers").on(Armv5),
    rule(RuledOut, &["IWMMXT"], "a switch to a real-time task does not save its registers"),
    rule(RuledOut, &["KERNEL_MODE_NEON"], "it could overwrite the registers of an app's function that Linux runs"),
    rule(RuledOut, &["VMAP_STACK", "ARM_MODULE_PLTS"],
        "it puts stacks or modules in memory that is mapped by page faults, which a real-time task cannot take"),
    rule(RuledOut, &["SUSPEND", "HIBERNATION", "PM_SLEEP", "CPU_IDLE", "CPU_FREQ", "KEXEC", "KPROBES"],
        "its code relies on interrupts being masked in hardware, where the patched Linux only sets a flag"),
    rule(RuledOut, &["TRACE_IRQFLAGS", "IRQSOFF_TRACER", "PROVE_LOCKING"],
        "its record of the interrupt flag does not tell the hardware mask from Linux's virtual flag"),
    rule(RuledOut, &["FUNCTION_TRACER", "FUNCTION_GRAPH_TRACER", "STACK_TRACER"],
        "the C code of zinux.ko runs on real-time tasks' stacks, where the tracer could schedule"),
    rule(RuledOut, &["KASAN"], "its shadow memory does not cover real-time tasks' stacks"),
    rule(RuledOut, &["MODVERSIONS"], "an app's module is built without checksums for the calls of zinux.ko"),
    rule(RuledOut, &["TRIM_UNUSED_KSYMS"], "it removes exports that only zinux.ko uses"),

    rule(Required, &[ZINUX], "it turns on Zinux's patches"),
    rule(Required, &["MMU"], "Zinux needs a core with an MMU"),
    rule(Required, &["ARCH_MULTI_V5"], "the board has an ARMv5 core").on(Armv5),
    rule(Required, &["ARCH_MULTI_V7", "VFP"], "the board has an ARMv7 core, whose tasks use its floating-point unit").on(Armv7),
    rule(Required, &["MODULES"], "the real-time kernel is the module zinux.ko"),
    rule(Required, &["AEABI"], "the real-time kernel is compiled for that calling convention"),
    rule(Required, &["KUSER_HELPERS"], "on ARMv5, a real-time thread keeps its thread pointer in the helpers' page").on(Armv5),
    rule(Required, &["PROC_FS"], "zinux.ko reports through /proc/zinux"),
    rule(Required, &["DEVTMPFS"], "it creates the nodes of Zinux's devices"),
    rule(Required, &["PANIC_ON_OOPS"],
        "a fault that the real-time kernel cannot contain would otherwise kill whichever process it had preempted"),

    rule(ForGuest, &["BLK_DEV_INITRD"], "the guest's files are an initramfs"),
    rule(ForGuest, &["BINFMT_ELF", "BINFMT_SCRIPT", "ARM_THUMB", "COMPAT_32BIT_TIME", "FUTEX"],
        "the guest's programs need it"),
    rule(ForGuest, &["PRINTK", "PROC_SYSCTL", "SYSFS", "TTY"],
        "the guest reports through the kernel's log and a serial port"),
    rule(ForGuest, &["MODULE_UNLOAD"], "a run ends by removing zinux.ko"),

    rule(ForZImage, &["KERNEL_XZ"], "build-image compresses a zImage with xz"),
];

/// The rules that make one of these `demands`.
pub fn making(
    architecture: Architecture,
    demands: &[Demand],
) -> impl Iterator<Item = &'static Rule> {
    let rules = RULES.iter().filter(|rule| demands.contains(&rule.demand));
    rules.filter(move |rule| rule.only.is_none_or(|only| only == architecture))
}

/// Each option of those rules.
pub fn options(
    architecture: Architecture,
    demands: &[Demand],
) -> impl Iterator<Item = (&'static str, &'static Rule)> {
    let rules = making(architecture, demands);
    rules.flat_map(|rule| rule.options.iter().map(move |option| (*option, rule)))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn the_manual_lists_every_rule_and_no_other() {
        let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/ship/linux.md");
        let page = std::fs::read_to_string(page).unwrap();
        let (_, section) =
            page.split_once("\n## Options that are ruled out or required\n").unwrap();
        let section = section.split("\n## ").next().unwrap();
        let listed = section.lines().filter(|line| line.starts_with("| `"));
        let row = |rule: &Rule| {
            let options = rule.options.iter().map(|option| format!("`{option}`")).join(", ");
            format!("| {options} | {} |", rule.reason)
        };
        let listed: Vec<_> = listed.map(|line| line.replace('`', "")).collect();
        assert_eq!(listed, RULES.iter().map(|rule| row(rule).replace('`', "")).collect_vec());
    }
}
