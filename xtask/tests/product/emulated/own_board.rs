//! A board from `new --board`, which has no emulator and one serial port. QEMU stands in for the
//! hardware, and does with the files what their U-Boot commands say.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::Value;
use xtask::image::Image;
use xtask::linux::Guest;
use xtask::project::App;
use xtask::target;

use crate::guest::cell;
use crate::support::*;

fn new_board(desk: &Desk) -> String {
    let board = desk.path("my-board");
    says(&Answer::of(&mut zinux(&["new", "--board", &board])).expect(0).stdout, &["FILL IN"]);
    board
}

fn edit(desk: &Desk, file: &str, changes: &[(&str, &str)]) {
    let change = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "no {old:?} in {file}");
        text.replace(old, new)
    };
    let file = format!("my-board/{file}");
    desk.write(&file, changes.iter().fold(desk.read(&file), change));
}

fn add_emulator(desk: &Desk) {
    edit(desk, "Cargo.toml", &[("# [package", "[package"), ("# qemu-", "qemu-")]);
}

/// A board of 320 lines, which puts the PL190's line N in bank N modulo 10. The kernel's alarm is
/// then line 165, Linux's timer 132, and Linux's console 76.
fn wide_board(desk: &Desk) -> String {
    let board = new_board(desk);
    edit(desk, "Cargo.toml", &[("lines = 32", "lines = 320")]);
    edit(desk, "src/timer.rs", &[("from_number(5)", "from_number(165)")]);
    let hwirq = "= 320;\nfn hwirq(line: Line) -> u32 {\n\
                 if line.bit() & 0x4010_0401 << line.bank() != 0 { line.bit().ilog2() } else { u32::MAX } }";
    let changes = [
        ("= 32;", hwirq),
        ("_bank: usize", "bank: usize"),
        (".get()", ".get() & 0x4010_0401 << bank"),
    ];
    edit(desk, "src/interrupts.rs", &changes);
    board
}

/// Has the controller assert its line 29, which the wide board calls 317, in each job.
fn app_on_a_high_line(desk: &Desk) -> String {
    let start = r#"
        const LINE: Interrupt = Interrupt(317);
        static CALLED: Semaphore = Semaphore::new(0);
        fn store(register: usize) {
            unsafe { rtos_api::system::device_address(register).unwrap().write_volatile(1 << 29) }
        }
        assert_eq!(Interrupt(320).attach(|| ()), Err(Error::BadArgument));
        assert_eq!(Interrupt(165).attach(|| ()), Err(Error::Busy));
        LINE.attach(|| { store(0x1014_001c); CALLED.signal().unwrap(); })?;
        // The line of the third serial port, which Linux has not opened.
        Interrupt(142).attach(|| ())?;
        let jobs = rtos_api::system::parameter_or("jobs", 1)?;
        Task::new("caller").period(1.millis()).spawn(move || {
            for _ in 0..jobs {
                LINE.mask().unwrap();
                store(0x1014_0018);
                LINE.raise().unwrap();
                assert!(CALLED.try_wait().is_err());
                LINE.unmask().unwrap();
                CALLED.wait().unwrap();
                while CALLED.try_wait().is_ok() {}
                store(0x1014_0018);
                CALLED.wait().unwrap();
                task::wait_next_period();
            }
            log::info!("line 317 served {jobs} jobs");
        }).map(drop)"#;
    desk.app("high-line", start)
}

fn build(desk: &Desk, board: &str, flags: &[&str]) -> String {
    let mut build = zinux(&["build-image", "--board", board, "--out", &desk.path("image")]);
    Answer::of(build.args(flags)).expect(0).stdout
}

/// Follows `u-boot.txt`, and returns the console up to the line that has `last`.
fn start_as_u_boot_would(desk: &Desk, last: &str) -> String {
    /// These two lie below everything that the commands load.
    const STUB: u32 = 0x1000;
    const PAGE_TABLE: u32 = 0x4000;
    /// What a U-Boot with no `dcache` command leaves on for `go`.
    const TURN_MMU_ON: [u32; 7] = [
        0xe3a0_0901, // mov r0, #PAGE_TABLE
        0xee02_0f10, // mcr p15, 0, r0, c2, c0, 0
        0xe3e0_0000, // mvn r0, #0
        0xee03_0f10, // mcr p15, 0, r0, c3, c0, 0
        0xee11_0f10, // mrc p15, 0, r0, c1, c0, 0
        0xe380_0005, // orr r0, r0, #5
        0xee01_0f10, // mcr p15, 0, r0, c1, c0, 0
    ];
    let hex = |word: &str| u32::from_str_radix(word.trim_start_matches("0x"), 16).unwrap();
    let mut script = "#!/bin/sh\ncd \"$(dirname \"$0\")\" && exec qemu-system-arm -M versatilepb \
                      -audiodev none,id=silence -global pl041.audiodev=silence -nic none \
                      -display none -monitor none -icount shift=2,sleep=off -serial stdio"
        .to_owned();
    let mut load = |address: u32, file: &str| {
        script += &format!(" -device loader,file={file},addr={address},force-raw=on");
    };
    for command in desk.read("image/u-boot.txt").lines() {
        let (before, r2, pc): (&[u32], _, _) = match command.split([' ', ':']).collect::<Vec<_>>()[..]
        {
            ["tftpboot", address, file] => {
                load(hex(address), file);
                continue;
            }
            ["dcache" | "icache", "off"] | ["setenv", "bootargs"] => continue,
            ["go", entry] => {
                let sections = (0..4096u32).flat_map(|mib| (mib << 20 | 0xc12).to_le_bytes());
                desk.write("image/table", sections.collect::<Vec<_>>());
                load(PAGE_TABLE, "table");
                (&TURN_MMU_ON, 0, hex(entry))
            }
            ["bootz", entry, _, size, tree] => {
                let initramfs = fs::metadata(desk.path("image/initramfs.cpio")).unwrap();
                assert_eq!(initramfs.len(), u64::from(hex(size)));
                (&[], hex(tree), hex(entry))
            }
            _ => panic!("{command:?} is not known here"),
        };
        // add r0, pc, #0; ldm r0, {r0, r1, r2, pc}
        let code = [before, &[0xe28f_0000, 0xe890_8007, 0, u32::MAX, r2, pc]].concat();
        desk.write("image/stub", code.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>());
        load(STUB, "stub");
    }
    let script =
        desk.write("image/start.sh", format!("{script} -device loader,addr={STUB},cpu-num=0"));
    fs::set_permissions(&script, PermissionsExt::from_mode(0o755)).unwrap();
    boot(&script, &[], last)
}

fn report(desk: &Desk, console: &str) -> Value {
    let log = desk.write("console.log", console);
    Answer::of(&mut zinux(&["report", &log, "--json", "--out", &desk.path("report")]))
        .expect(0)
        .json()
}

fn measures_its_latency(flags: &[&str]) -> Desk {
    let desk = Desk::new();
    let text = build(&desk, &new_board(&desk), &[&["--latency", "300"], flags].concat());
    assert!(!text.contains("emulate.sh"), "{text}");
    let latency = &report(&desk, &start_as_u_boot_would(&desk, "zinux: finished"))["latency"];
    assert_eq!(latency["histogram"].as_object().unwrap().values().map(number).sum::<u64>(), 300);
    assert!(number(&latency["min_ns"]) > 0 && number(&latency["max_ns"]) <= LATEST_WAKE_NS);
    says(&desk.read("report/latency.svg"), &["How late 300 samples woke", "class=\"own\""]);
    desk
}

#[test]
fn a_new_board_gives_an_arm_image_that_measures_its_latency() {
    const ARM: [u8; 2] = [40, 0];
    let desk = measures_its_latency(&[]);
    assert_eq!(fs::read(desk.path("image/zinux.elf")).unwrap()[18..20], ARM);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_new_board_measures_its_latency_beside_a_loaded_linux() {
    measures_its_latency(&["--linux"]);
}

fn traces_a_high_line(flags: &[&str]) -> Desk {
    let desk = Desk::new();
    let app = app_on_a_high_line(&desk);
    let capture = ["--app", &app, "--capture", "50ms", "--param", "jobs=20"];
    build(&desk, &wide_board(&desk), &[&capture, flags].concat());
    let console = start_as_u_boot_would(&desk, "zinux: finished");
    says(&console, &["line 317 served 20 jobs"]);
    let run = report(&desk, &console);
    assert_eq!((list(&run["jobs"]).len(), number(&run["until_ns"])), (21, 50 * MS), "{run}");
    desk
}

#[test]
fn a_board_of_320_lines_prints_its_trace_standalone() {
    traces_a_high_line(&[]);
}

#[test]
fn a_board_of_320_lines_prints_its_trace_beside_linux_and_keeps_its_lines_from_it() {
    let desk = traces_a_high_line(&["--linux", "--load", "all"]);

    // The same module, loaded by hand. Its kernel does not stop.
    add_emulator(&desk);
    let (project, app) = (project(), App::at(desk.path("high-line").as_ref()).unwrap());
    let board = project.board(&desk.path("my-board")).unwrap();
    let Ok(Image::Linux(kernel, module)) = Image::build(&project, board, true, &[app]) else {
        panic!("it was built a moment ago")
    };
    let guest = Guest::new(&project, &kernel).unwrap().with_module(&module).unwrap();
    let job = "exec >&3 2>&3; insmod /lib/modules/zinux.ko trace=1000; sleep 1
        cat /proc/zinux/irqs /proc/zinux/trace_text /proc/zinux/trace_text
        stty -F /dev/ttyAMA2 || echo the port is refused
        head -c 100 /proc/zinux/trace >/dev/null; cat /proc/zinux/trace_text || true
        rmmod zinux; stty -F /dev/ttyAMA2";
    let sent = target::run_job(&project, guest, job, PATIENCE, &options()).unwrap().trace;
    let text = String::from_utf8(sent).unwrap();
    let stages = ["132", "165", "317"].map(|line| cell(&text, line, "stage"));
    assert_eq!(stages, ["linux", "real-time", "real-time"]);
    says(&text, &["the port is refused", "cat: read error: Device or resource busy"]);
    let run = report(&desk, &text);
    assert!(list(&run["jobs"]).len() == 2 && number(&run["until_ns"]) >= 1000 * MS, "{run}");
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn given_an_emulator_a_board_of_320_lines_passes_the_suite() {
    let desk = Desk::new();
    let board = wide_board(&desk);
    add_emulator(&desk);
    for setup in [&[][..], &["--linux", "--load", "all"]] {
        let suite = ["--app", "apps/conformance", "--until", "5s", "--board", &board];
        let text = desk.run(&suite, setup).expect(1).stdout;
        assert!(log_of(&text).last().is_some_and(|line| line.ends_with("passed")), "{text}");
    }
}

#[test]
fn the_verbs_that_need_an_emulator_say_so() {
    let desk = Desk::new();
    let board = new_board(&desk);
    for verb in [&["run", "examples/table-5-2.toml"][..], &["shell"], &["latency"], &["demo"]] {
        Answer::of(zinux(verb).args(["--board", &board]))
            .complains(2, &["needs an emulator", "my-board", "`build-image`"]);
    }
}

#[test]
fn a_measurement_that_cannot_be_made_is_refused() {
    for (flags, cause) in [
        (&["sim", "--latency"][..], "for an ARM board"),
        (&["versatile", "--capture", "0s"], "longer than zero"),
        (&["versatile", "--capture", "5"], "--capture: "),
        (&["versatile", "--capture", "1s", "--latency"], "cannot be used with"),
        (&["versatile", "--capture", "1s", "--trace-events", "262145"], "262144"),
        (&["versatile", "--capture", "1s", "--linux", "--modules"], "cannot be used with"),
        (&["versatile", "--latency", "--linux", "--load", "net"], "QEMU's gateway"),
        (&["versatile", "--latency", "--load", "cpu"], "--linux"),
    ] {
        Answer::of(zinux(&["build-image", "--board"]).args(flags)).complains(2, &[cause]);
    }
}
