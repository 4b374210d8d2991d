//! `zinux`, installed from a git URL and from the archive, by a user with no checkout.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::*;

const TABLE_5_2: &str = "examples/table-5-2.toml";

#[test]
fn from_git_and_from_the_archive() {
    install_and_use("ipaq");
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn for_the_versatile() {
    install_and_use("versatile");
}

/// One story, since its first step takes a minute.
fn install_and_use(board: &str) {
    let desk = Desk::new();
    fs::create_dir(desk.path("work")).unwrap();
    let repository = Repository::of_this_source();
    install(&desk, &repository.url());
    writes_an_app(&desk, &repository.url(), board);
    drop(repository);

    desk.write("work/set.toml", fs::read(root().join(TABLE_5_2)).unwrap());
    for setup in [SIM, &["--board", board, "--linux"]] {
        runs_table_5_2(installed(&desk, &["run", "set.toml"]).args(setup));
    }
    assert!(desk.read("work/target/run/report.html").contains("gantt"));
    has_the_verbs_but_for_the_chores(&desk);
    has_colour_unless_told_not_to(&desk);
    the_archive_needs_only_qemu(&desk);
}

/// The working tree as it is, committed in a repository of its own. Cargo's clones go with it.
struct Repository(tempfile::TempDir);

impl Repository {
    fn of_this_source() -> Self {
        let repository = Self(tempfile::Builder::new().prefix("zinux-test-").tempdir().unwrap());
        let builds = [project().target, root().join("target")];
        let is_source = |entry: &walkdir::DirEntry| {
            !builds.iter().any(|folder| entry.path() == folder) && entry.file_name() != ".git"
        };
        for entry in
            walkdir::WalkDir::new(root()).min_depth(1).into_iter().filter_entry(is_source).flatten()
        {
            let copy = repository.0.path().join(entry.path().strip_prefix(root()).unwrap());
            if entry.file_type().is_file() {
                fs::create_dir_all(copy.parent().unwrap()).unwrap();
                fs::copy(entry.path(), copy).unwrap();
            }
        }
        for step in ["init", "add --all", "commit --message=Source"] {
            let mut git = Command::new("git");
            git.env_clear().env("PATH", env::var_os("PATH").unwrap()).current_dir(&repository.0);
            git.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]);
            Answer::of(git.args(step.split(' '))).expect(0);
        }
        repository
    }

    fn url(&self) -> String {
        format!("file://{}", self.0.path().display())
    }
}

impl Drop for Repository {
    fn drop(&mut self) {
        let home = env::var_os("CARGO_HOME")
            .map_or_else(|| env::home_dir().unwrap().join(".cargo"), PathBuf::from);
        let name = self.0.path().file_name().unwrap().to_string_lossy();
        let clones =
            ["git/db", "git/checkouts"].into_iter().flat_map(|folder| home.join(folder).read_dir());
        for clone in clones.flatten().flatten() {
            if clone.file_name().to_string_lossy().starts_with(&*name) {
                fs::remove_dir_all(clone.path()).unwrap();
            }
        }
    }
}

/// In the dev profile, and beside this checkout's builds, so that no dependency is compiled again.
fn install(desk: &Desk, url: &str) {
    let mut install = cargo(&["install", "--git", url, "xtask", "--locked", "--debug"]);
    install.args(["--root", &desk.path("cargo"), "--target-dir", &desk.path("target")]);
    for package in ["xtask", "rtos-analysis", "rtos-report"] {
        install.arg(format!("--config=profile.dev.package.{package}.opt-level=0"));
    }
    Answer::of(
        install.env("CARGO_BUILD_BUILD_DIR", project().target).current_dir(desk.path("work")),
    )
    .expect(0);
}

/// It shares this checkout's `core` and Linux, which take minutes to build.
fn as_user<'a>(desk: &Desk, command: &'a mut Command) -> &'a mut Command {
    command.current_dir(desk.path("work")).env("XDG_DATA_HOME", desk.path("data"));
    command.env("ZINUX_TIME_LIMIT", PATIENCE.as_secs().to_string());
    command.env("CARGO_TARGET_DIR", project().target).env_remove("CARGO_MANIFEST_DIR")
}

fn installed(desk: &Desk, arguments: &[&str]) -> Command {
    let mut command = Command::new(desk.path("cargo/bin/zinux"));
    as_user(desk, &mut command).args(arguments);
    command
}

#[track_caller]
fn runs_table_5_2(run: &mut Command) {
    let run = Answer::of(run.arg("--json")).expect(0).json();
    let jobs = list(&run["jobs"]);
    assert_eq!((jobs.len(), number(&run["misses"])), (14, 0));
    let slowest = jobs.iter().find(|job| job["task"] == "t3").unwrap();
    assert_eq!(number(&slowest["finish_ns"]) / MS, 220);
    assert_eq!(run["root"].is_object(), run["linux"] == true);
}

fn writes_an_app(desk: &Desk, url: &str, board: &str) {
    Answer::of(&mut installed(desk, &["new", "summer", "--git", url])).expect(0);
    passes_its_test(&desk.path("work/summer"));
    Answer::of(&mut installed(desk, &["build-image", "--app", "summer", "--board", board]))
        .expect(0);
    boot(&desk.path(&format!("work/target/images/{board}/emulate.sh")), &[], "the sum is 40");
}

fn has_the_verbs_but_for_the_chores(desk: &Desk) {
    let verbs = |command: &mut Command| -> Vec<String> {
        let help = Answer::of(command).expect(0).stdout;
        let lines =
            help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
        lines.filter_map(|line| line.split_whitespace().next()).map(String::from).collect()
    };
    let (own, mut in_checkout) =
        (verbs(&mut installed(desk, &["--help"])), verbs(&mut zinux(&["--help"])));
    in_checkout.retain(|verb| !own.contains(verb));
    assert_eq!(in_checkout, ["dist", "test"]);

    desk.write(
        "work/completions",
        Answer::of(&mut installed(desk, &["completions", "bash"])).expect(0).stdout,
    );
    let press_tab = ". ./completions; COMP_WORDS=(zinux run --boa); COMP_CWORD=2; _zinux zinux --boa run; echo $COMPREPLY";
    let offered = Answer::of(as_user(desk, Command::new("bash").args(["-c", press_tab]))).expect(0);
    assert_eq!(offered.stdout, "--board\n");
}

fn has_colour_unless_told_not_to(desk: &Desk) {
    for verb in ["doctor", "--help"] {
        let on_a_terminal = |no_colour| {
            let mut script = Command::new("script");
            script.args([
                "--quiet",
                "--return",
                "--command",
                &format!("../cargo/bin/zinux {verb}"),
                "/dev/null",
            ]);
            as_user(desk, &mut script).env("TERM", "xterm");
            for name in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
                script.env_remove(name);
            }
            Answer::of(script.envs(no_colour)).expect(0).stdout
        };
        assert!(on_a_terminal(None).contains('\x1b'), "{verb}");
        assert!(!on_a_terminal(Some(("NO_COLOR", "1"))).contains('\x1b'), "{verb}");
    }
}

fn the_archive_needs_only_qemu(desk: &Desk) {
    let mut dist =
        zinux(&["dist", "--program", &desk.path("cargo/bin/zinux"), "--out", &desk.path("dist")]);
    let said = Answer::of(&mut dist).expect(0).stdout;
    let archive = said.trim().strip_prefix("Wrote ").unwrap();
    let other = Desk::new();
    let mut tar = Command::new("tar");
    Answer::of(
        tar.args(["--extract", "--strip-components=1", "--file", archive])
            .current_dir(other.path("")),
    )
    .expect(0);

    let only_qemu = Path::new(&other.write("bin/.keep", "")).with_file_name("qemu-system-arm");
    std::os::unix::fs::symlink(which::which("qemu-system-arm").unwrap(), only_qemu).unwrap();
    let unpacked = |arguments: &[&str]| {
        let mut command = Command::new(other.path("zinux"));
        command.env_clear().env("PATH", other.path("bin")).env("HOME", other.path("home"));
        command.env("ZINUX_TIME_LIMIT", PATIENCE.as_secs().to_string());
        command.args(arguments).current_dir(desk.path("work"));
        command
    };
    for setup in [SIM, STANDALONE, VERSATILE, &["--board", "ipaq", "--linux"], VERSATILE_LINUX] {
        runs_table_5_2(unpacked(&["run", &other.path(TABLE_5_2)]).args(setup));
    }
    let text = Answer::of(&mut unpacked(&["doctor"])).expect(1).stdout;
    says(&text, &["ok       qemu-system-arm", "missing  cargo", "gcc-arm-linux-gnueabi"]);
    Answer::of(&mut unpacked(&["run", "--app", &other.path("examples/c/sampler.c")]))
        .complains(3, &["these are missing", "cargo"]);
}
