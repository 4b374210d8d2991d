//! A Linux of the user's own: its version, its options, its files, and a build by plain `make`.

use std::fs;
use std::process::Command;

use crate::support::*;

const MAKEFILE_6_12: &str = "VERSION = 6\nPATCHLEVEL = 12\nSUBLEVEL = 3\n";

fn linux_patches(desk: &Desk, flags: &[&str]) -> Answer {
    let mut command = zinux(&["linux-patches", "--out", &desk.path("out")]);
    Answer::of(without_users_linux(&mut command).args(flags))
}

/// For a test that chooses its Linux, whichever one `test` was given.
fn without_users_linux(command: &mut Command) -> &mut Command {
    ["SOURCE", "VERSION", "CONFIG"]
        .iter()
        .fold(command, |command, name| command.env_remove(format!("ZINUX_LINUX_{name}")))
}

#[test]
fn the_version_is_found_in_a_tree_or_an_archive() {
    let desk = Desk::new();
    desk.write("linux/Makefile", MAKEFILE_6_12);
    desk.write("linux/Documentation/Makefile", "VERSION = 1\nPATCHLEVEL = 0\n");
    let files = ["linux/Documentation/Makefile", "linux/Makefile"];
    let mut tar = Command::new("tar");
    Answer::of(tar.args(["-czf", "linux.tar.gz"]).args(files).current_dir(desk.path(""))).expect(0);
    for source in ["linux", "linux.tar.gz"].map(|name| desk.path(name)) {
        says(&linux_patches(&desk, &["--linux-source", &source]).expect(0).stdout, &["Linux 6.12"]);
        linux_patches(&desk, &["--linux-source", &source, "--linux-version", "6.1"])
            .complains(2, &["source of Linux 6.12, not 6.1"]);
    }
    desk.write("linux/Makefile", MAKEFILE_6_12.replace("12", "6"));
    linux_patches(&desk, &["--linux-source", &desk.path("linux")]).complains(2, &["not 6.6"]);
    linux_patches(&desk, &["--linux-source", "README.md"])
        .complains(2, &["not the source of Linux"]);
}

#[test]
fn the_written_options_meet_the_written_patches() {
    for version in ["6.1", "6.12"] {
        let desk = Desk::new();
        linux_patches(&desk, &["--linux-version", version]).expect(0);
        let patches = fs::read_dir(desk.path("out/patches")).unwrap();
        let text: String =
            patches.map(|it| fs::read_to_string(it.unwrap().path()).unwrap()).collect();
        let entry = text.split_once("+config ZINUX\n").unwrap().1.split_once("+\thelp").unwrap().0;
        let excluded: Vec<_> =
            entry.split_whitespace().filter_map(|it| it.strip_prefix('!')).collect();
        assert!(excluded.contains(&"VFP"), "{entry}");
        let fragment = desk.read("out/zinux.config");
        says(&fragment, &["CONFIG_ZINUX=y"]);
        for option in excluded {
            says(&fragment, &[&format!("# CONFIG_{option} is not set")]);
        }

        desk.write("out/patches/0099-older.patch", "");
        linux_patches(&desk, &["--linux-version", version]).complains(2, &["0099-older.patch"]);
    }
}

#[test]
fn bad_flags_for_linux_are_named() {
    let desk = Desk::new();
    desk.write("large/file", vec![0; (16 << 20) + 1]);
    for (flags, cause) in [
        (&["--linux-config", "README.md"][..], "--linux-config needs --linux"),
        (&["--linux", "--linux-version", "5.10"], "6.1, 6.12"),
        (&["--linux", "--kernel-build", "examples"], "it has no .config"),
        (&["--linux", "--overlay", "README.md"], "not a folder"),
        (&["--linux", "--overlay", &desk.path("large")], "limit of 16 MiB"),
    ] {
        desk.run(&["examples/table-5-2.toml", "--board", "ipaq"], flags).complains(2, &[cause]);
    }
}

mod emulated {
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::path::{Path, PathBuf};

    use xtask::linux::{Flavour, Guest, Kernel};
    use xtask::target;

    use super::*;
    use crate::cases;
    use crate::guest::shell;

    fn build_image(desk: &Desk, flags: &[&str]) -> Command {
        let mut command = zinux(&["build-image", "--out", &desk.path("out")]);
        command.args(flags);
        command
    }

    #[test]
    fn every_verb_refuses_an_option_that_breaks_a_rule() {
        let desk = Desk::new();
        let file = desk.write("my.config", "CONFIG_VFP=y\r\n# CONFIG_MODULES is not set\r\n");
        let causes =
            ["my.config:1: CONFIG_VFP is ruled out, because", ":2: CONFIG_MODULES is required"];
        for verb in [
            &["run", "examples/table-5-2.toml", "--board", "ipaq", "--linux"][..],
            &["build-image", "--board", "versatile", "--linux"],
            &["shell", "--script", &file],
            &["latency"],
            &["demo"],
            &["dist"],
        ] {
            Answer::of(zinux(verb).args(["--linux-config", &file])).complains(2, &causes);
        }
    }

    #[test]
    fn a_boards_own_options_are_checked_too() {
        let desk = Desk::new();
        let manifest = fs::read_to_string(root().join("board-versatile/Cargo.toml")).unwrap();
        let tables = &manifest[manifest.find("[package.metadata").unwrap()..];
        let tables = tables.split_once("[dependencies]").unwrap().0;
        desk.write("board/Cargo.toml", format!("[package]\nname = 'mine'\n{tables}"));
        desk.write("board/src/lib.rs", "");
        desk.write("board/linux/board.config", "CONFIG_CPU_FREQ=y");
        Answer::of(&mut build_image(&desk, &["--board", &desk.path("board"), "--linux"]))
            .complains(2, &["board.config:1: CONFIG_CPU_FREQ is ruled out"]);
    }

    #[test]
    fn an_images_config_is_written_and_a_users_tree_is_held_to_the_rules() {
        let desk = Desk::new();
        let flags = ["--board", "ipaq", "--linux", "--modules", "--app", "apps/echo"];
        Answer::of(&mut build_image(&desk, &flags)).expect(0);
        says(&desk.read("out/Module.symvers"), &["zinux_hooks"]);
        let release = fs::read_dir(desk.path("out/rootfs/lib/modules")).unwrap().next();
        let release = release.unwrap().unwrap().path();
        assert!(["zinux.ko", "echo.ko"].iter().all(|it| release.join("extra").join(it).is_file()));

        let config = desk.read("out/.config").replace("CONFIG_ZINUX=y", "") + "CONFIG_KPROBES=y\n";
        desk.write("tree/.config", config);
        desk.write("tree/Module.symvers", "");
        desk.write("tree/include/config/kernel.release", "6.12.3-mine\n");
        desk.write("tree/scripts/mod/.empty.o.cmd", "cmd := ccache arm-absent-gcc -c");
        let flags = ["--board", "ipaq", "--kernel-build", &desk.path("tree")];
        Answer::of(build_image(&desk, &flags).env_remove("CROSS_COMPILE"))
            .complains(2, &["no arm-absent-gcc", "--cross-compile"]);
        Answer::of(build_image(&desk, &flags).env("CROSS_COMPILE", "arm-linux-gnueabi-"))
            .complains(2, &["CONFIG_KPROBES is ruled out", "CONFIG_ZINUX is required"]);
    }

    #[test]
    fn the_guest_has_an_overlays_files_and_the_modules_nodes() {
        let desk = Desk::new();
        desk.write("a/etc/my note", "first");
        desk.write("b/etc/my note", "second");
        let script = desk.write("a/bin/greet", "#!/bin/sh\necho \"$(cat /etc/link) greeting\"");
        fs::set_permissions(script, PermissionsExt::from_mode(0o750)).unwrap();
        symlink("my note", desk.path("a/etc/link")).unwrap();
        let text = shell(
            "greet; stat -c '%a %n' /bin/greet; stat -c '%a %F %t %T' /dev/rtf15
             rmmod zinux; [ ! -e /dev/rtf15 ]; insmod zinux.ko; [ -c /dev/rtf15 ]",
            &["--overlay", &desk.path("a"), "--overlay", &desk.path("b")],
        );
        says(&text, &["second greeting", "750 /bin/greet", "600 character special file 96 f"]);
    }

    /// `latency` runs it, with libraries from two sources, but that takes another build of Linux.
    #[test]
    fn debians_cyclictest_runs_in_the_guest() {
        let project = project();
        let kernel = Kernel::build(&project, project.board("ipaq").unwrap(), Flavour::Patched);
        let kernel = kernel.unwrap();
        let guest = Guest::new(&project, &kernel).unwrap().with_cyclictest().unwrap();
        let job = "cyclictest --policy=fifo --priority=99 --loops=25 --mlockall --quiet >&3";
        let sent = target::run_job(&project, guest, job, PATIENCE, &options()).unwrap().trace;
        says(&String::from_utf8_lossy(&sent), &[" 25 Min:"]);
    }

    /// The one complaint also shows that the board's own options need no other board's.
    #[test]
    #[ignore = "long: cargo xtask test --full runs it"]
    fn an_unmet_dependency_is_named_for_each_board_alone() {
        let desk = Desk::new();
        let file = desk.write("spi.config", "CONFIG_SPI_SPIDEV=m\n");
        for board in ["ipaq", "versatile"] {
            let flags = ["--board", board, "--linux", "--linux-config", &file];
            let said = Answer::of(&mut build_image(&desk, &flags)).expect(2).stderr;
            says(&said, &["spi.config:1: CONFIG_SPI_SPIDEV=m", "it depends on SPI"]);
            assert_eq!(said.matches("CONFIG_").count(), 1, "{said}");
        }
    }

    /// It misses deadlines on purpose.
    fn passes_the_suite(setup: &[&str]) {
        let answer = Desk::new().run(&["--app", "apps/conformance", "--until", "5s"], setup);
        let text = answer.expect(1).stdout;
        assert!(log_of(&text).last().is_some_and(|line| line.ends_with("passed")), "{text}");
    }

    /// One build serves for both the version and the fragment.
    #[test]
    #[ignore = "long: cargo xtask test --full runs it"]
    fn linux_6_12_with_a_fragment_passes_the_cases_and_the_suite() {
        let desk = Desk::new();
        let fragment = desk.write("dummy.config", "CONFIG_NET_CORE=y\nCONFIG_DUMMY=m\n");
        let linux = [
            ["--linux-version", "6.12"],
            ["--linux-source", "/usr/src/linux-source-6.12.tar.xz"],
            ["--linux-config", &fragment],
        ];
        let linux = linux.as_flattened();
        let text = shell("uname -r; insmod dummy.ko; ls /sys/class/net", linux);
        says(&text, &["6.12.", "dummy0"]);
        cases::check_each(|_| true, &[LOADED_LINUX, linux].concat());
        passes_the_suite(&[LOADED_LINUX, linux].concat());
        passes_the_suite(&[AS_A_PROGRAM, linux].concat());

        Answer::of(build_image(&desk, &["--board", "ipaq", "--linux"]).args(linux)).expect(0);
        let console = boot(&desk.path("out/emulate-zImage.sh"), &[], "hello from job 2");
        says(&console, &["Linux version 6.12.", "Data cache writethrough"]);
    }

    #[test]
    #[ignore = "long: cargo xtask test --full runs it"]
    fn versatile_defconfig_built_as_the_manual_says_passes_the_suite() {
        let desk = Desk::new();
        let build = build_by_the_manual(&desk);
        let linux = ["--kernel-build", build.to_str().unwrap()];

        let flags = ["--board", "versatile", "--modules", "--app", "examples/c/sampler.c"];
        Answer::of(build_image(&desk, &flags).args(linux)).expect(0);
        assert_eq!(desk.read("out/.config"), fs::read_to_string(build.join(".config")).unwrap());
        let release = fs::read_to_string(build.join("include/config/kernel.release")).unwrap();
        let script = format!(
            "rmmod zinux; cd {}/extra; insmod zinux.ko; insmod sampler.ko
             cat /proc/zinux/tasks; grep -ow jffs2 /proc/filesystems",
            release.trim()
        );
        let flags = ["--board", "versatile", "--overlay", &desk.path("out/rootfs")];
        says(&shell(&script, &[&flags[..], &linux].concat()), &["sampler", "jffs2"]);
        passes_the_suite(&[VERSATILE_LINUX, &linux].concat());
        passes_the_suite(&[VERSATILE_LINUX, &linux, &["--user"]].concat());
    }

    /// Runs the manual's own commands, and returns the built tree. That is kept until its inputs change.
    fn build_by_the_manual(desk: &Desk) -> PathBuf {
        let page = fs::read_to_string(root().join("docs/ship/linux.md")).unwrap();
        let commands = page.split("```").find_map(|block| block.strip_prefix("sh\ncd linux\n"));
        let commands = format!("cd linux\n{}", commands.unwrap());
        let archives = ["6.1", "6.12"].map(|it| format!("/usr/src/linux-source-{it}.tar.xz"));
        let archive = archives.iter().find(|archive| Path::new(archive).exists()).unwrap();
        let mut export = zinux(&["linux-patches", "--linux-source", archive, "--out"]);
        Answer::of(without_users_linux(&mut export).arg(desk.path("zinux"))).expect(0);

        // Linux cannot be built in a path with a space, which a checkout may have.
        let cache = std::env::var_os("ZINUX_CACHE").unwrap_or(env!("CARGO_TARGET_TMPDIR").into());
        let folder = Path::new(&cache).join("test-versatile-defconfig");
        fs::create_dir_all(&folder).unwrap();
        let script = format!(
            r#"{{ stat -c '%s %Y' "$1"; echo "$3"; arm-linux-gnueabi-gcc --version; }} >"$2/inputs"
            diff -r "$2" built-from >/dev/null 2>&1 && exit
            rm -rf linux build zinux built-from; mkdir linux; cp -r "$2" zinux
            tar -xf "$1" -C linux --strip-components=1
            ({commands})
            mv zinux built-from"#
        );
        let mut sh = Command::new("sh");
        sh.args(["-ec", &script, "sh", archive, &desk.path("zinux"), &commands]);
        Answer::of(sh.current_dir(&folder)).expect(0);
        folder.join("build")
    }
}
