//! The boards' serial ports, I2C buses and pins, with the host at the other end.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use xtask::image::Modular;
use xtask::project::App;
use xtask::target::{Options, run_job};

use crate::guest::*;
use crate::support::*;

const PORTS: &str = "xtask/tests/c/ports.c";

/// Two to this power of bytes is many times what a ring holds.
const SHORT: u8 = 14;
const MEBIBYTE: u8 = 20;

/// The pty that `--serial` makes at `link`, as soon as it is there.
fn open_pty(link: &str, has_ended: impl Fn() -> bool) -> File {
    eventually(|| {
        assert!(!has_ended(), "the board ended before it made {link}");
        rustix::fs::open(link, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).ok()
    })
    .into()
}

/// Runs `script` in the guest while `host` has the other end of the port, and its path.
#[track_caller]
fn shell_with_host(script: &str, arguments: &[&str], host: impl FnOnce(File, &str)) -> String {
    let desk = Desk::new();
    let link = desk.path("port");
    let text = std::thread::scope(|scope| {
        let board = scope.spawn(|| shell(script, &[arguments, &["--serial", &link]].concat()));
        host(open_pty(&link, || board.is_finished()), &link);
        board.join().unwrap()
    });
    assert!(std::fs::symlink_metadata(link).is_err(), "the link is left");
    text
}

/// A `run` that lasts until it is dropped.
struct Endless(Child);

impl Endless {
    fn start(run: &mut Command, link: &str) -> (Self, File) {
        run.args(["--until", "900s", "--serial", link]).stdin(Stdio::null());
        let run = std::cell::RefCell::new(Self(run.spawn().unwrap()));
        let pty = open_pty(link, || run.borrow_mut().0.try_wait().unwrap().is_some());
        (run.into_inner(), pty)
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        let _has_ended_anyway = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn next_byte(mut pty: &File) -> u8 {
    let mut byte = [0];
    pty.read_exact(&mut byte).unwrap();
    byte[0]
}

/// The host's half of `part=echo`, with two to this power of random bytes.
fn check_echo(mut pty: &File, power: u8) {
    assert_eq!(next_byte(pty), b'?');
    pty.write_all(&[power]).unwrap();
    while next_byte(pty) != b'!' {}
    let (mut sent, mut echoed) = (vec![0; 1 << power], vec![0; 1 << power]);
    fastrand::Rng::with_seed(1).fill(&mut sent);
    let began = Instant::now();
    std::thread::scope(|scope| {
        scope.spawn(|| { pty }.write_all(&sent).unwrap());
        { pty }.read_exact(&mut echoed).unwrap();
    });
    println!("{} bytes took {:?}", sent.len(), began.elapsed());
    assert!(echoed == sent, "the bytes came back changed");
    let mut statistics = [[0; 4]; 6];
    pty.read_exact(statistics.as_flattened_mut()).unwrap();
    let [received, _, overruns, damaged, unread, _] = statistics.map(u32::from_le_bytes);
    assert_eq!([received, overruns, damaged, unread], [(1 << power) + 1, 0, 0, 0]);
    pty.write_all(b".").unwrap();
}

fn echo_standalone(board: &str) {
    let desk = Desk::new();
    let mut run = desk.command(&["--app", PORTS, "--param", "part=echo"], &["--board", board]);
    let (_run, pty) = Endless::start(&mut run, &desk.path("port"));
    check_echo(&pty, SHORT);
}

/// The port is then free again, for the next app and for Linux. QEMU can deliver a ring's worth of
/// bytes at once, which keeps every task waiting for up to 1 ms, so the ticker's period is longer.
fn echo_from_a_module(board: &str, power: u8) {
    let script = "insmod ticker.ko period_us=5000
        load all exec sh -c 'insmod ports.ko part=echo && head -c 1 /dev/rtf7 >/dev/null'
        cat /proc/zinux/tasks; held=$(grep -c zinux /proc/iomem)
        rmmod ports; [ $(grep -c zinux /proc/iomem) = $((held - 1)) ]
        insmod ports.ko part=port; rmmod ports ticker zinux; grep zinux /proc/iomem && exit 1";
    let arguments = ["--board", board, "--app", PORTS];
    let text = shell_with_host(script, &arguments, |pty, _| check_echo(&pty, power));
    missed_nothing(&text, "ticker", 2);
}

/// A process that is killed gives the port back, and a second process cannot have it meanwhile.
fn echo_from_a_process(board: &str, power: u8) {
    let script = "ports part=port
        load all exec ports part=echo
        ports part=echo & first=$!
        until grep -q rtf7 /proc/zinux/fifos; do sleep 0.01; done
        ports part=port 2>&1 && exit 1
        kill -9 $first; wait $first || ports part=port";
    let arguments = ["--board", board, "--user", "--app", PORTS];
    says(&shell_with_host(script, &arguments, |pty, _| check_echo(&pty, power)), &["is in use"]);
}

#[test]
fn the_serial_port_echoes_standalone() {
    ["ipaq", "versatile", "imx6ul"].into_iter().for_each(echo_standalone);
}

#[test]
fn the_serial_port_echoes_from_a_module_beside_a_loaded_linux() {
    echo_from_a_module("ipaq", SHORT);
}

#[test]
fn the_serial_port_echoes_from_a_process_beside_a_loaded_linux() {
    echo_from_a_process("ipaq", SHORT);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_mebibyte_crosses_the_ipaqs_serial_port_under_load() {
    echo_from_a_module("ipaq", MEBIBYTE);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_mebibyte_crosses_the_versatiles_serial_port_under_load() {
    echo_from_a_module("versatile", MEBIBYTE);
    echo_from_a_process("versatile", SHORT);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_mebibyte_crosses_the_imx6uls_serial_port_under_load() {
    echo_from_a_module("imx6ul", MEBIBYTE);
    echo_from_a_process("imx6ul", SHORT);
}

#[test]
fn a_device_belongs_to_linuxs_driver_or_to_an_app_and_never_to_both() {
    let script = "drivers=/sys/bus/platform/drivers
        insmod ports.ko part=bus 2>&1 && exit 1
        echo 21a4000.i2c >$drivers/imx-i2c/unbind
        insmod ports.ko part=bus
        (echo 21a4000.i2c >$drivers/imx-i2c/bind) 2>&1 && exit 1
        rmmod ports
        echo 21a4000.i2c >$drivers/imx-i2c/bind
        insmod thermostat.ko heater=5 2>&1 && exit 1
        insmod ports.ko part=i2c; head -c 1 /dev/rtf7 >/dev/null
        insmod thermostat.ko 2>&1 && exit 1
        rmmod ports; insmod thermostat.ko address=73; sleep 0.35
        dmesg | grep INFO; dmesg | grep ERROR; cat /proc/zinux/tasks";
    let text = shell(script, &["--board", "imx6ul", "--app", PORTS, "--app", "apps/thermostat"]);
    assert_eq!(text.matches("busy").count(), 4, "{text}");
    says(&text, &["the sensor has kept its limit", "heater off: there is no such device"]);
    missed_nothing(&text, "thermostat", 3);
}

/// Sends a line to one of QEMU's control sockets, and waits for the line that has `answer`.
fn ask(mut socket: &UnixStream, question: &str, answer: &str) {
    writeln!(socket, "{question}").unwrap();
    let mut lines = BufReader::new(socket).lines().map(Result::unwrap);
    let line = lines.find(|it| [answer, "error", "FAIL"].iter().any(|word| it.contains(word)));
    says(&line.unwrap(), &[answer]);
}

#[test]
fn a_pins_edges_and_the_sensors_temperature_reach_their_apps() {
    let project = project();
    let apps = [App::at(&root().join(PORTS)).unwrap(), project.own_app("thermostat").unwrap()];
    let built = Modular::build(&project, project.board("imx6ul").unwrap(), &apps).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name).to_str().unwrap().to_owned();
    let listeners = ["qmp", "qtest"].map(|name| UnixListener::bind(path(name)).unwrap());
    let [qmp, qtest] = ["qmp", "qtest"].map(|name| format!("unix:{}", path(name)));
    let arguments = ["-accel", "tcg", "-qmp", &qmp, "-qtest", &qtest, "-qtest-log", "none"];
    let options = Options {
        serial: Some(path("port").into()),
        qemu_arguments: arguments.map(String::from).into(),
        ..options()
    };
    let job = "cd /lib/modules; insmod zinux.ko; insmod thermostat.ko heater=97
        until dmesg | grep -q 'heater on'; do sleep 0.05; done
        insmod ports.ko part=pins
        until dmesg | grep -q 'heater off'; do sleep 0.05; done";
    let transcript = std::thread::scope(|scope| {
        let run = || run_job(&project, built.guest(&project)?, job, PATIENCE, &options);
        let board = scope.spawn(run);
        let mut pty = open_pty(&path("port"), || board.is_finished());
        assert_eq!(next_byte(&pty), b'?');
        let [qmp, qtest] = listeners.map(|listener| listener.accept().unwrap().0);
        let drive = |level| {
            for pin in [0, 17] {
                let wire = format!("set_irq_in /machine/soc/gpio3 unnamed-gpio-in {pin} {level}");
                ask(&qtest, &wire, "OK");
            }
        };
        // QEMU 7.2 sees edges only on outputs, such as pin 96, and QEMU 10 only on inputs.
        for _ in 0..3 {
            drive(1);
            assert!([96, 113].contains(&next_byte(&pty)));
            drive(0);
        }
        ask(&qmp, r#"{"execute": "qmp_capabilities"}"#, "return");
        let warmer = r#"{"path": "sensor", "property": "temperature", "value": 25500}"#;
        ask(&qmp, &format!(r#"{{"execute": "qom-set", "arguments": {warmer}}}"#), "return");
        assert!(!matches!(pty.read(&mut [0]), Ok(1)), "a falling edge was seen");
        board.join().unwrap().unwrap()
    });
    says(&transcript.log.join("\n"), &["0.0 °C, heater on", "25.5 °C, heater off"]);
}

/// Repeats `send` while it returns true. The pauses grow, since only a silence by the board's clock
/// ends a bad frame, and on a busy host that clock is many times slower than the host's.
fn repeat_with_silences(mut send: impl FnMut() -> bool) {
    let (began, mut pause) = (Instant::now(), Duration::from_secs(1));
    while send() {
        assert!(began.elapsed() < PATIENCE, "the board never answered");
        std::thread::sleep(pause);
        pause += Duration::from_secs(1);
    }
}

#[test]
fn the_modbus_server_answers_mbpoll_beside_a_loaded_linux() {
    // A cut frame of three bytes is the host's sign that it has finished. The silence is long, so that
    // a busy host cuts no other frame.
    let script = "insmod modbus.ko silence_us=200000
        load all exec sh -c 'until dmesg | grep \"cut after 3\"; do sleep 0.05; done'
        cat /proc/zinux/tasks";
    let text = shell_with_host(script, &["--app", "apps/modbus"], |pty, link| {
        drop(pty);
        let mbpoll = |options: &str, values: &[&str]| {
            let mut mbpoll = with_time_limit("mbpoll", PATIENCE);
            mbpoll.args(["-m", "rtu", "-0", "-1", "-o", "10"]).args(options.split(' '));
            Answer::of(mbpoll.arg(link).args(values))
        };
        // Linux is still booting at first, so the server may get only the end of a request.
        repeat_with_silences(|| mbpoll("-r 0 -o 1", &["40", "1234"]).status != 0);
        let read = |options: &str, words: &str| {
            eventually(|| {
                mbpoll(options, &[]).stdout.replace('\t', "").contains(words).then_some(())
            });
        };
        read("-r 0 -c 2", "[0]: 40\n[1]: 1234\n");
        read("-t 3 -r 0", "[0]: 40\n");
        eventually(|| mbpoll("-r 16", &[]).stderr.contains("Illegal data address").then_some(()));

        let mut pty = open_pty(link, || false);
        repeat_with_silences(|| pty.write_all(&[1, 3, 0]).is_ok());
    });
    says(&text, &["a frame was refused: it was cut after 3 bytes"]);
    missed_nothing(&text, "axis", 200);
}

#[test]
fn a_path_that_cannot_be_the_ptys_link_is_refused_and_left_alone() {
    let desk = Desk::new();
    let run = |link: &str, setup| desk.run(&["--app", PORTS, "--serial", link], setup);
    run(&desk.write("mine", "kept"), STANDALONE).complains(2, &["--serial", "exists"]);
    assert_eq!(desk.read("mine"), "kept");
    run(&desk.path("no/folder"), STANDALONE).complains(2, &["--serial", "No such file"]);
    run(&desk.path("port"), SIM).complains(2, &["--serial is for an emulated board"]);
}
