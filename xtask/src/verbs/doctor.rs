//! `doctor`: what this machine can do, and what it lacks for the rest.

use anyhow::Result;
use console::style;

use crate::failure::Verdict;
use crate::host::debian::Release;
use crate::host::setup::{self, Work};
use crate::host::{cache, output};
use crate::project::{Project, home};
use crate::target::qemu;

const USES: [(Work, &str); 6] = [
    (Work::Simulator, "To build for the simulator"),
    (Work::Emulator, "To run an ARM board"),
    (Work::Standalone, "To build for one"),
    (Work::Linux, "To build Linux as well"),
    (Work::HostChecks, "To run the repository's tests on the host"),
    (Work::Checks, "To run its emulated tests as well"),
];

pub fn run(project: &Project) -> Result<Verdict> {
    let needs =
        setup::needs(project, if home::is_installed() { Work::Linux } else { Work::Checks });
    let mut text = String::new();
    if project.shipped.is_some() {
        text += "The archive's images run task sets with nothing to build.\n\n";
    }
    for (work, heading) in
        USES.iter().filter(|(work, _)| needs.iter().any(|need| need.work == *work))
    {
        text += &format!("{}\n", style(heading).bold());
        let own = needs.iter().filter(|need| need.work == *work);
        text.extend(own.clone().map(|need| line(need.is_met, need.what)));
        if *work == Work::Emulator && own.clone().all(|need| need.is_met) {
            text.extend(project.emulated_boards().map(|(board, emulation)| {
                let machine = &emulation.qemu_machine;
                line(
                    !qemu::lacks(machine),
                    &format!("its machine {machine}, for --board {}", board.name),
                )
            }));
        }
    }
    text +=
        &format!("\nSource: {}\nCache:  {}\n\n", project.root.display(), cache::root()?.display());

    let lacks_tool = needs.iter().any(|need| !need.is_met);
    let lacks_machine =
        project.emulated_boards().any(|(_, emulation)| qemu::lacks(&emulation.qemu_machine));
    if lacks_tool {
        text += &format!("{}\n", setup::advice(&needs, Release::of_host()));
    }
    if lacks_machine {
        text += "QEMU drops old machines. Use another board, or a QEMU older than 9.2.\n";
    }
    let is_well = !lacks_tool && !lacks_machine;
    output::print(&(text + if is_well { "Nothing is missing.\n" } else { "" }))?;
    Ok(if is_well { Verdict::Good } else { Verdict::Bad })
}

fn line(is_met: bool, what: &str) -> String {
    let state = if is_met { style("ok     ").green() } else { style("missing").red() };
    format!("  {state}  {what}\n")
}
