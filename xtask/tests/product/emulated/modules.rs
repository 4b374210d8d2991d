//! Apps as modules: they come and go, and leave nothing behind.

use crate::guest::*;
use crate::support::*;

#[test]
fn rounds_of_loading_under_load_leak_nothing() {
    load_and_unload(FEWEST_ROUNDS);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_thousand_rounds_under_load_leak_nothing() {
    load_and_unload(1000);
}

fn load_and_unload(rounds: u32) {
    let script = r#"rmmod zinux; echo 1 >/sys/kernel/rcu_expedited
        rounds() {
            load all exec sh -ec "renice -n -20 \$\$; i=0; while [ \$((i += 1)) -le $1 ]; do
                insmod zinux.ko; insmod controller.ko; rmmod controller zinux; done; echo rounds \$((i - 1))"
        }"#;
    let text = shell(
        &format!("{script}\nrounds 20; {MEMORY_IN_USE}; rounds {rounds}; {MEMORY_IN_USE}"),
        &[],
    );
    says(&text, &[&format!("rounds {rounds}")]);
    leaked_nothing(&text);
}

#[test]
fn zinux_stays_while_an_app_is_loaded_and_apps_start_beside_others() {
    let script = "insmod ticker.ko; rmmod zinux || echo refused
        for i in $(seq 100); do insmod controller.ko; rmmod controller; done
        insmod sampler.ko; rmmod sampler; cat /proc/zinux/tasks; rmmod ticker zinux";
    let text = shell(script, &[]);
    says(&text, &["refused"]);
    missed_nothing(&text, "ticker", 100);
    assert!(!text.contains("control"), "{text}");
}

#[test]
fn a_failed_start_leaves_nothing_behind() {
    let script = "for i in $(seq 70); do insmod probe.ko part=failure 2>/dev/null && exit 1; done
        insmod ticker.ko perid_us=5 && exit 1
        insmod ticker.ko period_us=soon && exit 1
        insmod ticker.ko $(yes period_us=5000 | head -n 33) && exit 1
        [ $(cat /proc/zinux/tasks /proc/zinux/fifos | wc -l) = 2 ]; [ ! -e /dev/rtshm/probe ]
        request 0 && exit 1
        insmod probe.ko part=devices; dmesg";
    says(&shell(script, &["--app", PROBE]), &["perid_us", "period_us", "at most 32 parameters"]);
}

#[test]
fn a_module_of_another_interface_version_is_refused_by_name() {
    let script = "at=$(strings -t d ticker.ko | awk '/zinux-interface=1$/ { print $1 + index($2, \"=\") }')
        for place in $at; do printf 9 | dd of=ticker.ko bs=1 seek=$place conv=notrunc 2>/dev/null; done
        insmod ticker.ko && exit 1
        dmesg";
    says(&shell(script, &[]), &["ticker was built for version 9 of the call interface"]);
}

#[test]
fn build_image_writes_a_module_for_each_app() {
    let desk = Desk::new();
    let mut build = zinux(&["build-image", "--board", "ipaq", "--linux", "--modules"]);
    Answer::of(build.args(["--app", "apps/echo", "--out", &desk.path("out")])).expect(0);
    for module in ["out/zinux.ko", "out/echo.ko"] {
        assert!(std::fs::read(desk.path(module)).unwrap().starts_with(b"\x7fELF"));
    }
}
