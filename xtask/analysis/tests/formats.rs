//! Spreadsheets and SimSo's files, and the TOML that is written for a set.

use rtos_analysis::{Loaded, OnMiss, Policy, Step, read};

const SHEET: &str =
    "name,period (ms),compute (ms),deadline,priority\ncafé,1500,1.25,1s,2\nb,20,6,,\n";
const SIMSO: &str = include_str!("../../../examples/simso.xml");

fn load(extension: &str, bytes: impl AsRef<[u8]>) -> Result<Loaded, String> {
    let file = tempfile::Builder::new().suffix(extension).tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), None).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(extension: &str, text: &str, line: usize, cause: &str) {
    let error = load(extension, text).unwrap_err();
    assert!(error.contains(&format!("{extension}:{line}: ")) && error.contains(cause), "{error}");
}

#[test]
fn a_sheet_reads_the_same_however_it_was_saved() {
    let clean = load(".csv", SHEET).unwrap().set;
    let task = &clean.tasks[0];
    assert_eq!((&*task.name, task.priority, task.compute()), ("café", Some(2), 1_250_000));
    assert_eq!((task.period, task.deadline), (Some(1_500_000_000), Some(1_000_000_000)));

    let german = SHEET.replace(',', ";").replace('.', ",");
    for text in [
        SHEET.replace(',', "\t"),
        format!("sep=;\n{german}"),
        german.replace("1500", "1.500"),
        SHEET.replace(" (ms)", "").replace("priority\n", "priority\n,ms,[ms],,-\n"),
        SHEET.replace("1500", "\"1,500\""),
        SHEET.replace("1500", "1\u{202f}500"),
        format!("Tasks, by period,,,\n\n{}\n,,,,\n", SHEET.replace('\n', "\r\n\r\n")),
        SHEET.replace("name", " Task Name ").replace("compute (ms)", "WCET_MS"),
        SHEET.replace("priority", "Priority,Notes").replace(",2\n", ",2.0,\"a,\nb\"\n"),
    ] {
        assert_eq!(load(".CSV", &text).unwrap().set, clean, "{text}");
    }
    let wide = format!("\u{feff}{}", SHEET.replace(',', "\t"));
    let wide: Vec<_> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(load(".txt", wide).unwrap().set, clean);
}

#[test]
fn a_doubtful_sheet_is_refused_at_its_line() {
    let many: String = (0..255).map(|n| format!("t{n},1,1\n")).collect();
    for (old, new, line, cause) in [
        ("period", "peroid", 1, "did you mean `period`"),
        ("(ms)", "(ticks)", 1, "with a unit"),
        ("deadline", "wcet", 1, "both give the compute"),
        ("deadline", "jitter", 1, "cannot give"),
        ("period (ms)", "rate", 1, "no `period`"),
        (" (ms)", "", 2, "no unit"),
        ("1.25", "\"1,250\"", 2, "two ways: write 1250 or 1.25"),
        ("1s,2", "1s,2,5", 2, "under no heading"),
        ("1s,2", "1s,\"2", 2, "never closed"),
        ("b,20,6", "\n\nb,20,", 5, "no `compute`"),
        ("b,20", "b,0", 3, "longer than zero"),
        ("b,20", "Total,20", 3, "sums"),
        ("b,20", "café,20", 3, "an earlier task"),
        (",,\n", &format!(",,\n{many}"), 258, "the limit is 256"),
    ] {
        assert_refused(".csv", &SHEET.replace(old, new), line, cause);
    }
    assert_refused(".csv", "", 1, "no row of headings");
}

#[test]
fn a_simso_file_keeps_its_meaning() {
    let Loaded { set, notes, .. } = load(".xml", SIMSO).unwrap();
    assert_eq!((set.policy, set.until, notes.len()), (Policy::Edf, Some(100_000_000), 0));
    assert_eq!((set.tasks[0].deadline, set.tasks[0].on_miss), (Some(4_000_000), OnMiss::Drop));
    let task = &set.tasks[1];
    assert_eq!(
        (task.period, task.offset, task.on_miss),
        (Some(20_000_000), 1_000_000, OnMiss::Continue)
    );
    assert_eq!(task.steps, [Step::Run(6_500_000)]);

    let latin = SIMSO.replace("?>", "encoding='ISO-8859-1'?>");
    let latin = load(".xml", latin.chars().map(|letter| letter as u8).collect::<Vec<_>>()).unwrap();
    assert_eq!((latin.set, latin.notes.len()), (set.clone(), 0));
    let float = load(".xml", SIMSO.replace("6.5", "6.499999999999999")).unwrap();
    assert!(float.set == set && float.notes[0].contains("rounded"));

    let ranked =
        load(".xml", SIMSO.replace("EDF_mono", "FP").replace(" id=", " priority=")).unwrap().set;
    let priorities: Vec<_> = ranked.tasks.iter().map(|task| task.priority).collect();
    assert_eq!((ranked.policy, priorities), (Policy::Fifo, vec![Some(2), Some(1)]));
}

#[test]
fn a_sporadic_task_of_simso_keeps_its_period_only_to_be_ranked_by_it() {
    let read = |scheduler, dates: &str| {
        let text = SIMSO.replacen("Periodic", "Sporadic", 1).replace("EDF_mono", scheduler);
        let text = text.replacen("dates=\"\"", &format!("dates=\"{dates}\""), 1);
        let Loaded { set, notes, .. } = load(".xml", text).unwrap();
        let releases: Vec<_> = set.tasks[0].releases().map(|time| time / 1_000_000).collect();
        (set.tasks[0].period, releases, notes.concat().contains("held back"))
    };
    assert_eq!(read("EDF", "3, 4"), (None, vec![3, 4], false));
    assert_eq!(read("RM", "3, 40"), (Some(5_000_000), vec![3, 40], false));
    assert_eq!(read("RM", "3"), (Some(5_000_000), vec![3], false));
    assert_eq!(read("RM", "3, 4"), (Some(5_000_000), vec![3, 8], true));
}

#[test]
fn a_run_lasts_until_the_last_arrival_is_due() {
    let set = "unit = 'ms'\n[[task]]\nname = 'a'\nperiod = 10\ncompute = 1\n\
               [[task]]\nname = 'b'\ncompute = 1\narrivals = [3, 40]\n";
    let until = |keys| load(".toml", format!("{set}{keys}")).unwrap().set.default_until();
    assert_eq!([until(""), until("deadline = 30")], [Some(50_000_000), Some(70_000_000)]);
}

#[test]
fn what_the_kernel_lacks_of_simso_is_refused_at_its_line() {
    for (old, new, line, cause) in [
        ("EDF_mono", "PD2", 3, "no scheduler like `PD2`"),
        ("speed=\"1.0\"", "speed=\"2\"", 6, "speed"),
        ("WCET=\"6.5\"", "", 10, "no `WCET`"),
        ("Periodic", "Sporadic", 9, "list_activation_dates"),
        ("</tasks>", "</task>", 11, "bad XML"),
        ("<tasks>", &"<a>".repeat(100_000), 1, "the limit is 256 tasks"),
    ] {
        assert_refused(".xml", &SIMSO.replace(old, new), line, cause);
    }
}

#[test]
fn a_written_set_reads_back_the_same() {
    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cases/scenarios");
    let paths = std::fs::read_dir(cases).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("toml".as_ref())).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let mut set = read(&path, None).unwrap().set;
        set.tasks[0].name = "a\"\n[[task]]'''\\".into();
        assert_eq!(load(".toml", set.to_toml()).unwrap().set, set);
    }
}
