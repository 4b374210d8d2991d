//! Boards other than the emulated iPAQ: the Versatile, the i.MX6UL, one from outside, and the real iPAQ's files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::*;

/// `zinux`, with a QEMU that lists no `connex`, as one after 9.1 does not.
fn with_a_newer_qemu(desk: &Desk, arguments: &[&str]) -> Command {
    let real = which::which("qemu-system-arm").unwrap();
    let script = format!(
        "#!/bin/sh\ncase \"$*\" in\n*connex*) exit 1 ;;\n'-machine help') {real:?} \"$@\" | grep -v connex ;;\n\
         *) exec {real:?} \"$@\" ;;\nesac\n"
    );
    fs::set_permissions(
        desk.write("bin/qemu-system-arm", script),
        PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    let mut command = zinux(arguments);
    command.env("PATH", format!("{}:{}", desk.path("bin"), std::env::var("PATH").unwrap()));
    command
}

#[test]
fn a_qemu_without_connex_is_named_and_the_versatile_offered() {
    let desk = Desk::new();
    Answer::of(&mut with_a_newer_qemu(
        &desk,
        &["run", "examples/table-5-2.toml", "--board", "ipaq"],
    ))
    .complains(3, &["no machine `connex`", "--board versatile"]);
    let text = Answer::of(&mut with_a_newer_qemu(&desk, &["doctor"])).expect(1).stdout;
    says(&text, &["missing  its machine connex", "ok       its machine versatilepb"]);
}

#[test]
fn with_no_connex_the_demo_runs_on_the_versatile() {
    let desk = Desk::new();
    let _turn = take_turns("demo");
    let answer = Answer::of(&mut with_a_newer_qemu(&desk, &["demo"])).expect(0);
    says(&answer.stderr, &["so this runs on versatile"]);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn with_no_connex_latency_is_measured_on_the_versatile() {
    let desk = Desk::new();
    let answer =
        Answer::of(&mut with_a_newer_qemu(&desk, &["latency", "--samples", "1000", "--json"]))
            .expect(0);
    says(&answer.stderr, &["so this runs on versatile"]);
    let results = answer.json();
    let [rt, linux] = ["rt", "linux"].map(|row| number(&results[row]["max_ns"]));
    assert!(
        number(&results["rt"]["min_ns"]) > 0 && rt <= LATEST_WAKE_NS && linux > rt,
        "{results}"
    );
}

/// A copy of the Versatile's crate, under other names. Its manifest has the older form, with every
/// key in `emulation`.
fn outside_board(desk: &Desk) -> String {
    let original = root().join("board-versatile");
    for entry in walkdir::WalkDir::new(&original)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().is_file())
    {
        let name = entry.path().strip_prefix(&original).unwrap();
        desk.write(&format!("my board/{}", name.display()), fs::read(entry.path()).unwrap());
    }
    let manifest = desk.read("my board/Cargo.toml");
    let manifest = manifest.replace("[package.metadata.zinux.board.emulation]", "");
    let emulation = manifest.split_once("name = \"versatile\"").unwrap().1;
    let manifest = format!(
        "[package]\nname = 'my-board'\nedition = '2024'\n[package.metadata.zinux.board]\nname = 'mine'\n\
         [package.metadata.zinux.board.emulation]{}\
         [dependencies]\nhal-pipeline.path = {:?}\nrtos-runtime.path = {:?}\ntock-registers = '0.10'\n",
        emulation.split_once("[dependencies]").unwrap().0,
        root().join("hal-pipeline"),
        root().join("rtos-runtime"),
    );
    desk.write("my board/Cargo.toml", manifest);
    desk.path("my board")
}

#[test]
fn a_board_from_outside_runs_the_latency_app_standalone() {
    let desk = Desk::new();
    let board = outside_board(&desk);
    let text = desk
        .run(&["--app", "apps/latency", "--until", "11s"], &["--board", &board])
        .expect(0)
        .stdout;
    says(&text, &["on mine, emulated by QEMU's versatilepb"]);
    assert!((1..=LATEST_WAKE_NS).contains(&worst_wake(&text)), "{text}");
}

#[test]
fn a_path_that_is_no_board_is_refused() {
    let desk = Desk::new();
    let board = outside_board(&desk);
    desk.write(
        "my board/Cargo.toml",
        desk.read("my board/Cargo.toml").replace("qemu-machine", "machine"),
    );
    for (path, cause) in [
        ("./absent", "No such file"),
        ("examples", "a folder with a Cargo.toml"),
        ("apps/hello", "no [package.metadata.zinux.board]"),
        (&board, "unknown field `machine`"),
    ] {
        desk.run(&["examples/table-5-2.toml"], &["--board", path]).complains(2, &[path, cause]);
    }
}

#[test]
fn a_copy_that_has_lost_its_emulation_table_is_told_what_it_needs() {
    let desk = Desk::new();
    let board = outside_board(&desk);
    let manifest = desk.read("my board/Cargo.toml");
    let [from, to] = ["[package.metadata.zinux.board.emulation]", "[dependencies]"]
        .map(|table| manifest.find(table).unwrap());
    desk.write("my board/Cargo.toml", manifest.replace(&manifest[from..to], ""));
    Answer::of(&mut zinux(&["build-image", "--board", &board]))
        .complains(2, &["an ARM board needs `cpu` and `launch-address`"]);
}

#[test]
fn a_built_image_starts_by_its_script_and_as_the_real_ipaqs_bootldr_enters_it() {
    const LARGEST_UPLOAD: usize = 8 << 20;
    const ZIMAGE_MAGIC: [u8; 4] = 0x016f_2818_u32.to_le_bytes();
    let of_linux = ["Machine model: HP iPAQ H3950", "Data cache writethrough", "pipeline mounted"];
    for (kind, lines) in [(&[][..], &[][..]), (&["--linux"], &of_linux)] {
        let desk = Desk::new();
        let mut build = zinux(&["build-image", "--board", "ipaq", "--out", &desk.path("image")]);
        Answer::of(build.args(kind)).expect(0);
        boot(&desk.path("image/emulate.sh"), &[], "hello from job 2");

        let file = fs::read(desk.path("image/zImage")).unwrap();
        assert!(file[0x24..0x28] == ZIMAGE_MAGIC && file.len() < LARGEST_UPLOAD);
        for other in ["zinux.elf", "Image", "board.dtb", "initramfs.cpio"] {
            let _is_of_the_other_kind = fs::remove_file(desk.path(&format!("image/{other}")));
        }
        // Connex has no ASIC3, so QEMU logs the prelude's write to it.
        let arguments = ["-d", "guest_errors", "-D", "errors.log"];
        says(&boot(&desk.path("image/emulate-zImage.sh"), &arguments, "hello from job 2"), lines);
        says(&desk.read("image/errors.log"), &["write at addr 0x14800108"]);
    }
}

#[test]
fn the_imx6uls_files_boot_from_where_u_boots_commands_load_them() {
    for (kind, entered) in [(&[][..], "zinux.bin"), (&["--linux"], "zImage")] {
        let desk = Desk::new();
        let mut build = zinux(&["build-image", "--board", "imx6ul", "--out", &desk.path("image")]);
        Answer::of(build.args(kind)).expect(0);
        let commands = desk.read("image/u-boot.txt");
        let loads =
            commands.lines().filter_map(|line| line.strip_prefix("tftpboot ")?.split_once(' '));
        let mut devices: Vec<_> =
            loads.clone().map(|(at, file)| format!("file={file},addr={at},force-raw=on")).collect();
        let address_of =
            |end| loads.clone().find(|(_, file)| file.ends_with(end)).map_or("0", |it| it.0);
        // Two instructions that load r0, r1, r2 and pc from the words after them, as `bootz` sets those.
        let code = [
            "0xe28f0000",
            "0xe8908007",
            "0",
            "0xffffffff",
            address_of(".dtb"),
            address_of(entered),
        ];
        let words =
            code.iter().zip((0x8700_0000u32..).step_by(4)).filter(|(word, _)| **word != "0");
        devices.extend(words.map(|(word, at)| format!("addr={at:#x},data={word},data-len=4")));
        devices.push("addr=0x87000000,cpu-num=0".into());
        let devices: String = devices.iter().map(|it| format!(" -device loader,{it}")).collect();
        let script = format!(
            "#!/bin/sh\ncd \"$(dirname \"$0\")\" && exec qemu-system-arm -machine mcimx6ul-evk -m 512M \
             -nic none -display none -monitor none -serial stdio -icount shift=2,sleep=off{devices}\n"
        );
        let script = desk.write("image/start.sh", script);
        fs::set_permissions(&script, PermissionsExt::from_mode(0o755)).unwrap();
        boot(&script, &[], "hello from job 2");
    }
}
