//! What Linux and the real-time side share: FIFOs, memory, requests, lines and the trace.

use crate::guest::*;
use crate::support::*;

#[test]
fn four_mebibytes_through_echo_under_load_come_out_the_same() {
    let script = "insmod echo.ko
        head -c 4194304 /dev/urandom >/tmp/in
        load all exec sh -c 'cat /tmp/in >/dev/rtf0 & md5sum </dev/rtf1 >/tmp/sum'
        md5sum </tmp/in | cmp - /tmp/sum
        cat /proc/zinux/fifos";
    assert_eq!(cell(&shell(script, &[]), "rtf1", "refused"), "0");
}

#[test]
fn killing_an_end_or_unloading_the_app_hangs_nothing() {
    let script = "insmod echo.ko
        cat /dev/zero >/dev/rtf0 & writer=$!
        cat /dev/rtf1 >/dev/null & reader=$!
        sleep 0.1; kill -9 $reader; wait $reader || echo reader $?
        sleep 0.1; kill -9 $writer; wait $writer || echo writer $?
        [ $(wc -c </dev/rtf1) -gt 0 ]
        echo again >/dev/rtf0; cat /dev/rtf1
        cat /dev/zero >/dev/rtf0 & writer=$!
        cat /dev/rtf1 >/dev/null & reader=$!
        sleep 0.1; rmmod echo
        wait $reader && echo end of file
        wait $writer || echo broken pipe $?";
    says(
        &shell(script, &[]),
        &["reader 137", "writer 137", "\nagain\n", "end of file", "broken pipe 141"],
    );
}

#[test]
fn devices_and_the_trap_work_and_answer_misuse_with_an_errno() {
    let script = "insmod probe.ko part=devices; cat /proc/zinux/fifos; request 0 ' trimmed '; devices; dmesg";
    let text = shell(script, &["--app", PROBE, "--program", "xtask/tests/c/devices.c"]);
    says(&text, &["\ntrimmed\n", "unprivileged: refused", "\npassed\n", "run by the root stage"]);
    assert_eq!(cell(&text, "rtf6", "refused"), "2");
}

#[test]
fn the_manuals_request_in_c_gets_its_reply() {
    let page = std::fs::read_to_string(root().join("docs/write/both-sides.md")).unwrap();
    let snippet = page.split_once("```c\n").unwrap().1.split_once("```").unwrap().0;
    let program = format!(
        "#include <stdio.h>\n#include <zinux-linux.h>\n\
         int main(void) {{\n{snippet}printf(\"%ld %s\", reply_bytes, message); }}"
    );
    let desk = Desk::new();
    let arguments = ["--app", PROBE, "--program", &desk.write("asks.c", program)];
    assert_eq!(shell("insmod probe.ko part=devices; asks", &arguments), "6 status");
}

#[test]
fn a_line_and_a_pin_serve_both_stages_and_return_to_linux() {
    let ping = "ping -q -c 8 -i 0.01 -w 5 10.0.2.2 | grep ' 0% packet loss'";
    let script = format!(
        "insmod probe.ko part=lines; {ping}; cat /proc/zinux/irqs; rmmod probe; {ping}; dmesg | grep passed
        echo then a fault; insmod probe.ko part=faulty-line; sleep 0.1; cat /proc/zinux/irqs; dmesg | tail"
    );
    let text = shell(&script, &["--app", PROBE]);
    let (before, after) = text.split_once("then a fault").unwrap();
    assert_eq!(cell(before, "26", "stage"), "shared");
    // Linux's `sleep` has ended, so Linux still gets its timer's interrupts.
    assert_ne!(cell(after, "26", "stage"), "shared");
    says(after, &["a handler was stopped"]);
}

#[test]
fn a_line_or_a_pin_that_is_taken_is_refused_to_the_other_side() {
    let script = "insmod probe.ko part=pins; rmmod probe
        insmod ballast.ko line=13; insmod probe.ko part=spare-line 2>&1 && exit 1; rmmod ballast
        insmod probe.ko part=spare-line; insmod ballast.ko line=13 2>&1 && exit 1; rmmod probe
        insmod ballast.ko line=13";
    let text = shell(script, &["--app", PROBE]);
    assert_eq!(text.matches("busy").count(), 2, "{text}");
}

#[test]
fn trap_handlers_and_fiq_work_standalone_and_under_linux() {
    for part in ["part=trap", "part=fiq"] {
        let alone = Desk::new().run(&["--app", PROBE, "--param", part], STANDALONE).expect(0);
        says(&(alone.stdout + &alone.stderr), &["passed"]);
        let script = format!(
            "insmod probe.ko {part}; load net exec sleep 0.3; rmmod probe; dmesg | grep passed"
        );
        shell(&script, &["--app", PROBE]);
    }
}

#[test]
fn the_kernel_log_can_narrate_jobs() {
    let script = "rmmod zinux; insmod zinux.ko events=1
        insmod ticker.ko period_us=10000 busy_us=1000; insmod controller.ko
        sleep 0.03; rmmod ticker controller; dmesg | grep ticker";
    says(&shell(script, &[]), &["arriv", "complet", "preempt"]);
}

#[test]
fn a_trace_far_longer_than_its_ring_streams_out_whole() {
    let script = "insmod ticker.ko; cat /proc/zinux/trace >&3 &
        sleep 3; rmmod ticker; kill $!; wait || true";
    let script = format!("rmmod zinux; insmod zinux.ko trace=256\n{script}");
    let trace = job(&script, &options()).trace;
    let history = rtos_report::History::from_trace(&rtos_report::whole_trace(&trace)).unwrap();
    let jobs = &history.tasks[0].jobs;
    assert!(jobs.len() > 2900, "{}", jobs.len());
    assert!(jobs.windows(2).all(|pair| pair[1].release - pair[0].release == MS));
}

#[test]
fn the_controller_follows_its_set_point_and_is_drawn_on_the_lcd() {
    let desk = Desk::new();
    let script = std::fs::read_to_string(root().join("examples/linux/controller.sh")).unwrap();
    let newest = "n=$(od -An -td4 -N4 /dev/rtshm/plant)
        echo sample $(od -An -td4 -j $((4 + (n - 1) % 240 * 8)) -N8 /dev/rtshm/plant)";
    let text = shell(&(script + newest), &["--screenshot", &desk.path("lcd.png")]);
    missed_nothing(&text, "control", 2000);
    let position: u32 = text.split("sample 450 ").nth(1).unwrap().trim().parse().unwrap();
    assert!(position.abs_diff(450) <= 5, "{text}");

    let file = std::io::Cursor::new(std::fs::read(desk.path("lcd.png")).unwrap());
    let mut picture = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; picture.output_buffer_size().unwrap()];
    picture.next_frame(&mut pixels).unwrap();
    let colours: std::collections::BTreeSet<_> = pixels.chunks(3).collect();
    assert!(colours.len() >= 3, "{colours:?}");
}

#[test]
fn two_boards_talk_and_a_cut_link_costs_no_deadline() {
    let port = free_port();
    let board = |role: &str, script: &str| {
        Answer::of(&mut zinux(&["shell", role, &port, "--script", script])).expect(0).stdout
    };
    let asker = std::thread::scope(|scope| {
        let answerer = scope
            .spawn(|| says(&board("--listen", "examples/linux/answerer.sh"), &["the link is cut"]));
        // Other tests' builds may hold it up for longer than `--connect` waits.
        let listening = format!("0100007F:{:04X} ", port.parse::<u16>().unwrap());
        eventually(|| {
            let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
            (sockets.contains(&listening) || answerer.is_finished()).then_some(())
        });
        board("--connect", "examples/linux/asker.sh")
    });
    says(&asker, &["says that 12 squared is 144", "the link is gone"]);
    missed_nothing(&asker, "control", 2000);
}
