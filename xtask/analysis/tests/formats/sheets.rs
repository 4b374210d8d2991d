//! Tables, as spreadsheets save them and as courses hand them out.

use rtos_analysis::check::analyse;
use rtos_analysis::{Loaded, read};

use crate::common::{assert_refused, load};

const SHEET: &str =
    "name,period (ms),compute (ms),deadline,priority\ncafé,1500,1.25,1s,2\nb,20,6,,\n";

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
        ("deadline", "steps", 1, "cannot give"),
        ("deadline", "jiter", 1, "did you mean `jitter`"),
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

fn in_millis(text: &str) -> Loaded {
    let file = tempfile::Builder::new().suffix(".txt").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path(), "ms".parse().ok()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn every_notation_for_the_headings_gives_the_same_tasks() {
    const ROWS: &str = "pump,2,8,7,5,3,1\nvalve,3,12,4,0,0,0\n";
    let clean = in_millis(&format!("name,compute,period,deadline,jitter,blocking,offset\n{ROWS}"));
    let pump = &clean.set.tasks[0];
    assert_eq!([pump.jitter, pump.blocking, pump.offset], [5_000_000, 3_000_000, 1_000_000]);
    for headings in [
        "Task,C,T,D,J,B,O",
        "TaskID,Ci,Ti,Di,Ji,Bi,Oi",
        "τ_i,C_i,T_i,D_i,J_i,B_i,Φ_i",
        "id,Cᵢ,Tᵢ,Dᵢ,Jᵢ,Bᵢ,φᵢ",
        r"$\tau_i$,$C_{i}$,$T_{i}$,$D_k$,$J_i$,$B_i$,$\phi_i$",
        "#,C<sub>i</sub>,T[i],D(i),𝐽𝑖,𝐵𝑖,𝑂𝑖",
        "task_name,ET,Period (T),Deadline Di [ms],Release jitter,Blocking time (B),Arrival time",
        "T,e,p,D,J,B,r",
        ",Worst-case execution time (WCET),T_min,RelativeDeadline,JitterMs,B (msec),Task offset",
    ] {
        assert_eq!(in_millis(&format!("{headings}\n{ROWS}")).set, clean.set, "{headings}");
    }
}

#[test]
fn columns_may_be_separated_by_spaces_and_rows_by_doubled_line_ends() {
    let clean = in_millis("name,period,wcet\nmy pump,8,2\nvalve,12,3\n").set;
    for text in [
        "name period wcet\n\"my pump\" 8 2\nvalve 12 3",
        "Period and WCET\nTask name   Period (ms)  Execution time\n----\nmy pump  8 ms  2\nvalve 12 3",
        "# name period wcet\n# a comment, of 4 words\n\"my pump\" 8 2 # fast\n\nvalve\t12 3\n",
        "name,period,wcet\r\r\nmy pump,8,2\r\r\n# slow, but sure\r\r\nvalve,12,3\r\r\n",
        "| name | period | wcet |\n|:--|--:|--:|\n| my pump | 8 | 2 |\n| valve | 12 | 3 |\n",
    ] {
        assert_eq!(in_millis(text).set, clean, "{text}");
    }
    assert_eq!(in_millis("C J Period (ms)\n2 1 8").set.tasks[0].jitter, 1_000_000);
    assert_refused(".txt", "T C J remark\n8ms 2ms 1ms", 2, "3 cells under 4 headings");
    assert_refused(".txt", "name T D C\na 8ms 2ms", 2, "3 cells under 4 headings");
    assert_refused(".csv", "T,C\r\r\n8ms,x\r\r\n", 2, "not a time");
}

#[test]
fn tasks_with_no_name_are_called_by_their_id_or_row() {
    for (text, names) in [
        ("C,T\n2,8\n3,12", ["t1", "t2"]),
        ("P C D\n8 2 8\n12 3 12", ["t1", "t2"]),
        ("# C T\n7 2 8\n9 3 12", ["7", "9"]),
        ("TaskID,WCET,Period\n0,2,8\n1,3,12", ["0", "1"]),
        ("id,name,WCET,Period\n0,a,2,8\n1,b,3,12", ["a", "b"]),
    ] {
        let set = in_millis(text).set;
        assert_eq!([&set.tasks[0].name, &set.tasks[1].name], names);
        assert_eq!(analyse(&set, 0).tasks[1].bound, Some(5_000_000));
    }
}

#[test]
fn every_column_that_is_left_out_or_guessed_is_noted() {
    for (heading, cells, note) in [
        ("BCET", ["1", "2"], "only inform are not read: `BCET`"),
        ("WCRT (ms)", ["2", "5"], "only inform are not read: `WCRT (ms)`"),
        ("R_i", ["2", "5"], "only inform"),
        ("PE", ["0", "0"], "only inform"),
        ("component_id", ["a", "b"], "on 2 processors or components, and is ignored"),
        ("scheduler", ["EDF", "EDF"], "`scheduler` is ignored"),
        ("wcet_hi", ["4", "6"], "the verdict ignores them: `wcet_hi`"),
        ("perios", ["4", "6"], "the verdict ignores them: `perios`"),
        ("B", ["yes", "no"], "the verdict ignores them: `B`"),
        ("Ci", ["4", "6"], "`Ci` is not read, since `wcet` gives the compute"),
        ("P", ["1", "2"], "`P` is read as the priority"),
    ] {
        let [first, second] = cells;
        let Loaded { set, notes, .. } =
            in_millis(&format!("{heading},period,wcet\n{first},8,2\n{second},12,3"));
        assert!(notes.len() == 1 && notes[0].contains(note), "{notes:?}");
        assert_eq!(set.utilisation(), 0.5);
    }
}

#[test]
fn priorities_that_the_kernel_lacks_keep_their_order() {
    for (numbers, priorities) in [
        (["1", "0", ""], [Some(2), Some(1), None]),
        (["1000", "-5", "1000"], [Some(2), Some(1), Some(2)]),
        (["9", "3", "256"], [Some(9), Some(3), Some(256)]),
    ] {
        let rows: String = numbers.iter().map(|number| format!("1,9,{number}\n")).collect();
        let tasks = in_millis(&format!("C,T,priority\n{rows}")).set.tasks;
        assert_eq!(tasks.iter().map(|task| task.priority).collect::<Vec<_>>(), priorities);
    }
}

#[test]
fn a_table_of_jobs_must_say_where_its_deadlines_count_from() {
    assert_refused(".csv", "job,arrival,C,d\na,4ms,2ms,5ms", 1, "count from 0 or from `arrival`");
}
