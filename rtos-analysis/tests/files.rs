//! Files as people save them, and files with faults.

use rtos_analysis::{Loaded, Policy, Step, read};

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
