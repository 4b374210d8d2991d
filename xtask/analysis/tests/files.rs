//! Files as people save them, and files with faults.

use rtos_analysis::{Loaded, ObjectKind, Policy, Protocol, Step, read};

const CLEAN: &str = "policy = \"edf\"\n\n[[task]]\nname = \"café\"\nperiod = \"500µs\"\n\
                     steps = [\"run 0.1ms\", \"sleep 1 us\", \"yield\"]\n";

fn load(bytes: impl AsRef<[u8]>) -> Result<Loaded, String> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), None).map_err(|error| error.to_string())
}

#[test]
fn every_usual_encoding_and_line_end_reads_the_same() {
    let clean = load(CLEAN).unwrap().set;
    let task = &clean.tasks[0];
    assert_eq!((clean.policy, &*task.name, task.period), (Policy::Edf, "café", Some(500_000)));
    assert_eq!(task.steps, [Step::Run(100_000), Step::Sleep(1_000), Step::Yield]);

    let marked = format!("\u{feff}{CLEAN}");
    let variants: [Vec<u8>; 8] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        format!("{CLEAN}\u{1a}").into(),
        CLEAN.replace("edf", " EDF ").replace("run", "Run").into(),
    ];
    for variant in variants {
        let loaded = load(variant).unwrap();
        assert_eq!((loaded.set, loaded.notes.len()), (clean.clone(), 0));
    }
}

#[test]
fn a_guessed_code_page_is_noted() {
    let loaded = load(CLEAN.chars().map(|letter| letter as u8).collect::<Vec<_>>()).unwrap();
    assert_eq!(loaded.set, load(CLEAN).unwrap().set);
    assert!(loaded.notes[0].contains("Windows-1252"));
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (old, new, line, cause) in [
        ("edf", "efd", 1, "did you mean `edf`"),
        ("\"edf\"", "“edf”", 1, "straight quotes"),
        ("[[task]]", "[task]", 3, "two brackets"),
        ("name = \"café\"", "", 3, "no `name`"),
        ("café", &"x".repeat(65), 4, "the limit is 64"),
        ("\"500µs\"", "500", 5, "no unit"),
        ("period = \"500µs\"", "priority = 0", 5, "from 1 to 256"),
        ("period", "until", 5, "belongs to the whole set"),
        ("period", "WCET", 5, "did you mean `compute`"),
        (" \"edf\"", "\u{a0}\"edf\"", 1, "no-break"),
        ("sleep", "slep", 6, "did you mean `sleep`"),
        ("\"yield\"", &"\"yield\",".repeat(255), 6, "the limit is 256"),
    ] {
        let error = load(CLEAN.replace(old, new)).unwrap_err();
        assert!(error.contains(&format!(".toml:{line}: ")) && error.contains(cause), "{error}");
    }
}

#[test]
fn what_is_no_task_set_is_refused() {
    for (bytes, cause) in [
        (vec![], "no `[[task]]`"),
        (vec![b'#'; (1 << 20) + 1], "limit of 1 MiB"),
        (b"\x7fELF\x01\0\0\0".to_vec(), "not a text file"),
        (format!("a = {}", "[".repeat(100_000)).into(), ".toml:1: "),
    ] {
        let error = load(bytes).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

const SHARING: &str = "[[semaphore]]\nname = 'data'\n[[semaphore]]\nname = 'data ready'\ncount = 2\n\
                       [[mutex]]\nname = 'bus'\n[[mailbox]]\nname = 'bus'\n\
                       [[task]]\nname = 'my task'\nsteps = ['STEP']\n";

#[test]
fn steps_find_their_objects_even_by_names_with_spaces() {
    for (text, step) in [
        ("wait data", Step::Wait(0, None)),
        ("Wait  data ready 1.5 ms", Step::Wait(1, Some(1_500_000))),
        ("lock bus 0", Step::Lock(2, Some(0))),
        ("send bus 64 10ms", Step::Send(3, 64, Some(10_000_000))),
        ("delete data ready", Step::Delete(1)),
        ("priority my task 256", Step::Priority(0, 256)),
    ] {
        let set = load(SHARING.replace("STEP", text)).unwrap().set;
        assert_eq!(set.tasks[0].steps, [step]);
        let kinds: Vec<_> = set.objects.iter().map(|object| object.kind).collect();
        assert_eq!(
            kinds[1..],
            [
                ObjectKind::Semaphore(2),
                ObjectKind::Mutex(Protocol::Inherit),
                ObjectKind::Mailbox(512)
            ]
        );
    }
}

#[test]
fn a_bad_step_or_object_is_named() {
    let valid = SHARING.replace("STEP", "yield");
    let large: String =
        (0..17).map(|n| format!("[[mailbox]]\nname='m{n}'\nsize=65536\n")).collect();
    let many: String = (0..256).map(|n| format!("[[mutex]]\nname='m{n}'\n")).collect();
    let with_step = |step| SHARING.replace("STEP", step);
    for (text, cause) in [
        (with_step("lock buss"), ":12: unknown mutex `buss`: did you mean `bus`"),
        (with_step("lock data"), "`data` is a semaphore, not a mutex"),
        (with_step("delete bus"), "more than one object is called `bus`"),
        (with_step("send bus"), "lacks its number"),
        (with_step("receive bus 65537"), "from 1 to 65536"),
        (with_step("unlock bus 1ms"), "`1ms` is too much"),
        (with_step("kill"), "lacks its task"),
        (valid.replace("count = 2", "count = -1"), ":5: count: expected a whole number from 0"),
        (valid.replace("data ready", "data"), ":4: name: an earlier semaphore"),
        (valid.clone() + &large, "limit of 1 MiB"),
        (valid.clone() + &many, "too many mutexes"),
    ] {
        let error = load(text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
