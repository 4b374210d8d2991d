//! Unchanged POSIX programs under `zinux-run`. `tests/c/posix` has most of the checks.

use std::process::Command;

use crate::guest::*;
use crate::support::*;

const PARTS: &str = "xtask/tests/c/posix";

/// Far above the measured figure, and far below Linux's own.
const LATEST_US: u64 = 40;

on_each_architecture!(calls_keep_to_posix);
/// The checks of the calls, and of what an unprivileged process can do to a task in the kernel.
fn calls_keep_to_posix(board: &str) {
    let script = "for part in policies capacity clocks wide_times mutexes waits queues interruptions stress
        do zinux-run posix $part; done
        zinux-run --priority 20 posix inherited
        chgrp 50 /dev/zinux; zinux-run posix unprivileged
        insmod ticker.ko period_us=1000; zinux-run posix garbage; cat /proc/zinux/tasks; rmmod ticker
        [ $(wc -l </proc/zinux/tasks) = 1 ]
        echo 200 >/sys/module/zinux/parameters/watchdog_ms; zinux-run posix hog
        zinux-run --explain posix noisy || echo status $?
        zinux-run posix uncontended";
    let text = shell(script, &["--board", board, "--program", PARTS]);
    missed_nothing(&text, "ticker", 100);
    says(
        &text,
        &["takes CAP_SYS_NICE", "moved to Linux 17 times", "status 3", "uncontended passed"],
    );
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    says(&words, &["7 printf write print_often+0x", "5 malloc mmap2 allocate_often+0x"]);
    says(&words, &["3 - a fault fault_often+0x", "1 sigprocmask rt_sigprocmask noisy+0x"]);
}

#[test]
fn debians_rt_tests_run_unchanged() {
    let script =
        "load all exec zinux-run --explain cyclictest -q -p 90 -t 3 -i 997 -l 300 >/tmp/out 2>&1
        cat /tmp/out
        zinux-run ptsematest -q -a 0 -p 90 -l 100
        zinux-run pmqtest -q -a 0 -p 90 -l 100
        zinux-run pi_stress --quiet --groups 1 --inversions 500 && echo no inversion";
    let text = shell(script, &[]);
    let threads = text.lines().filter(|line| line.starts_with("T:"));
    let worst: Vec<u64> =
        threads.filter_map(|line| line.rsplit(' ').next()?.parse().ok()).collect();
    assert!(worst.len() == 3 && worst.iter().all(|us| *us <= LATEST_US), "{text}");
    // The first thread tries a priority once, and each of the others gives up its own at its end.
    says(&text, &["moved to Linux 4 times", "no inversion"]);
    assert_eq!(text.matches("#1 -> #0, Min").count(), 2, "{text}");
}

#[test]
fn what_would_not_be_real_time_is_refused() {
    let script = r#"try() { zinux-run "$@" || echo "status $?"; }
        try busybox echo ran
        printf '#!/bin/sh\necho ran\n' >/tmp/script; head -c 3000 /usr/bin/cyclictest >/tmp/cut
        printf '#!/tmp/loop\n' >/tmp/loop; : >/tmp/empty
        cp /usr/bin/cyclictest /tmp/setuid; chown 7 /tmp/setuid
        cp /usr/lib/libzinux-posix.so /tmp/library; chmod 4755 /tmp/*
        for name in script cut loop empty setuid library; do try /tmp/$name; done
        try /tmp; try nothing; try; try --fast cyclictest; try --priority 100 cyclictest
        cp /usr/bin/zinux-run /tmp/alone; /tmp/alone cyclictest || echo "status $?"
        rmmod zinux; try cyclictest"#;
    let text = shell(script, &[]);
    says(
        &text,
        &[
            "/bin/busybox: it is linked statically",
            "/tmp/script: its interpreter /bin/sh: it is linked statically",
            "/tmp/cut: it is not a whole program for 32-bit ARM\nstatus 126",
            "/tmp/loop: its interpreter /tmp/loop: it is not a whole program",
            "/tmp/empty: it is not a whole program",
            "/tmp/setuid: it gains privileges",
            "/tmp/library: it is a library",
            "/tmp: Permission denied\nstatus 126",
            "nothing: No such file or directory\nstatus 127",
            "name a program",
            "there is no option --fast",
            "from 1 to 99, and not \"100\"",
            "libzinux-posix.so is in neither /tmp nor /tmp/../lib",
            "zinux.ko is not loaded\nstatus 125",
        ],
    );
    assert_eq!(text.matches("status 12").count(), 14, "{text}");
}

/// With `-fexceptions`, as in C++, a cancelled thread's handlers run only if it can unwind through the layer.
#[test]
fn a_program_can_link_the_layer_by_pkg_config() {
    let desk = Desk::new();
    let mut build = zinux(&["build-image", "--board", "ipaq", "--linux", "--modules"]);
    Answer::of(build.args(["--app", "apps/ticker", "--out", &desk.path("out")])).expect(0);
    let mut ask = Command::new("pkg-config");
    // The desk's own path has spaces.
    ask.current_dir(desk.path("out")).env("PKG_CONFIG_PATH", "rootfs/usr/lib/pkgconfig");
    let flags = Answer::of(ask.args(["--libs", "zinux-posix"])).expect(0).stdout;

    let program = desk.write("overlay/bin/posix", "");
    std::fs::remove_file(&program).unwrap();
    let files = std::fs::read_dir(root().join(PARTS)).unwrap().map(|entry| entry.unwrap().path());
    let mut gcc = Command::new("arm-linux-gnueabi-gcc");
    gcc.current_dir(desk.path("out"))
        .args(["-fexceptions", "-o", &program])
        .args(files.filter(|it| it.extension().unwrap() == "c"));
    Answer::of(gcc.args(flags.split_whitespace())).expect(0);

    let script = "posix interruptions; posix wide_times; rmmod zinux; posix clocks || true";
    let text = shell(script, &["--board", "ipaq", "--overlay", &desk.path("overlay")]);
    says(&text, &["interruptions passed", "wide_times passed", "zinux.ko is not loaded"]);
}

#[test]
fn rust_can_attach_a_thread() {
    let start = r#"
        unsafe extern "C" {
            safe fn pthread_create(id: &mut usize, how: usize, body: extern "C" fn(usize), with: usize) -> i32;
        }
        extern "C" fn thread(_: usize) {
            let refused = Task::new("own").sporadic(1).attach().err();
            let id = Task::new("own").period(1.millis()).attach().unwrap();
            (0..5).for_each(|_| _ = task::wait_next_period());
            let jobs = id.statistics().unwrap().completed;
            let [first, second] = [(); 2].map(|()| unsafe { task::detach() });
            log::info!("{refused:?}, {jobs} jobs, {first:?}, {second:?}");
        }
        Task::new("maker").spawn(|| {
            pthread_create(&mut 0, 0, thread, 0);
            task::sleep(50.millis());
        }).map(drop)"#;
    let desk = Desk::new();
    let text = shell("attacher; dmesg", &["--user", "--app", &desk.app("attacher", start)]);
    says(&text, &["Some(BadArgument), 5 jobs, Ok(()), Err(WrongContext)"]);
}
