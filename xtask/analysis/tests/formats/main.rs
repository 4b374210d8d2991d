//! The formats of other tools, and the TOML that is written for a set.

mod common;
mod rt_app;
mod sheets;

use common::{assert_refused, load};
use rtos_analysis::{Loaded, OnMiss, Policy, Step, read};

const SIMSO: &str = include_str!("../../../../examples/simso.xml");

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

#[test]
fn a_partitioned_scheduler_of_simso_is_the_plain_one() {
    for (scheduler, policy) in [("P_RM", Policy::Rm), ("P_EDF", Policy::Edf)] {
        assert_eq!(load(".xml", SIMSO.replace("EDF_mono", scheduler)).unwrap().set.policy, policy);
    }
}

#[test]
fn the_priorities_of_simso_are_kept_under_any_scheduler() {
    let set = load(".xml", SIMSO.replace(" id=", " priority=")).unwrap().set;
    assert_eq!((set.policy, set.tasks[1].priority), (Policy::Edf, Some(1)));
}

#[test]
fn another_format_is_told_which_are_read() {
    for (extension, text) in [
        (".yaml", "tasks:\n  - name: pump\n    period: 8\n"),
        (".json", "[{\"name\": \"pump\"}]"),
        (".json", "{\"tasks\": [{\"name\": \"pump\"}]}"),
        (".xml", "<cheddar/>"),
        (".txt", "2 8 8\n3 12 12\n"),
        (".xlsx", "PK"),
        (".pdf", "%PDF\0"),
        ("", "int main;"),
    ] {
        let error = load(extension, text).unwrap_err();
        assert!(["TOML", "CSV", "SimSo", "rt-app"].iter().all(|it| error.contains(it)), "{error}");
    }
}

#[test]
fn the_text_shows_the_format_where_the_extension_does_not() {
    for text in [
        "task = [{name = 'a', period = '8ms', compute = '2ms'}]",
        "name period wcet\na 8ms 2ms",
        r#"{"tasks": {"a": {"run": 2000, "timer": {"period": 8000}}}}"#,
    ] {
        assert_eq!(load(".dat", text).unwrap().set.utilisation(), 0.25, "{text}");
    }
}
