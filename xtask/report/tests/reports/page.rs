//! The page's markup, which is all that a reader without script gets.

use rtos_report::html::{self, Bound, MAX_DATA_BYTES, Section};
use rtos_report::{svg, terminal};
use serde_json::Value;

use crate::samples::*;

fn between<'a>(text: &'a str, open: &str, close: &str) -> Vec<&'a str> {
    text.split(open).skip(1).map(|rest| rest.split_once(close).unwrap().0).collect()
}

fn embedded(page: &str) -> Vec<&str> {
    between(page, "<script type=\"application/json\">", "</script>")
}

#[test]
fn a_bound_stands_beside_the_worst_response() {
    let history = periodic(5, 2, None);
    let bounds = [("t1", Some(2000)), ("t0", Some(1500)), ("t2", Some(2900)), ("t3", None)]
        .map(|(task, response)| Bound { task: task.into(), response });
    let page = html::page("", &[Section { bounds: Some(&bounds), ..section(&history) }]);
    let table = between(&page, "<table>", "</table>")[1];
    assert_eq!(between(table, "<th>", "</th>")[4..7], ["worst response", "bound", "below bound"]);
    let cells = between(table, "<td>", "</td>");
    let expected = [
        ["1 µs", "1.5 µs", "500 ns"],
        ["2 µs", "2 µs", "reached"],
        ["3 µs", "2.9 µs", "OVER by 100 ns"],
        ["4 µs", "none", "-"],
        ["5 µs", "none", "-"],
    ];
    assert_eq!(cells.chunks(9).map(|row| &row[4..7]).collect::<Vec<_>>(), expected);
    assert_eq!(page.matches("<path class=\"bound\"").count(), 3);
    assert!(!page_of(&history).contains("<th>bound"));
}

#[test]
fn a_histogram_counts_the_jobs_that_completed() {
    let page = page_of(&periodic(2, 10, Some(3)));
    let figures = between(&page, "<figure>", "</figure>");
    assert_eq!(between(figures[0], "<title>", "</title>"), ["10 jobs over 975 ns, up to 1 µs"]);
    assert_eq!(
        between(figures[0], "<text class=\"count\"", "/text>")
            .iter()
            .map(|text| between(text, ">", "<")[0])
            .collect::<Vec<_>>(),
        ["jobs", "0", "5", "10"]
    );
    assert!(
        figures[1].contains("9 jobs, worst 2 µs, deadline 1 ms; 1 did not complete"),
        "{}",
        figures[1]
    );
}

#[test]
fn a_name_is_only_text() {
    let history = inversion(HOSTILE, HOSTILE);
    let bounds = [Bound { task: HOSTILE.into(), response: Some(MS) }];
    let notes = [HOSTILE.into()];
    let (heading, root_name, bounds) = (HOSTILE, HOSTILE, Some(&bounds[..]));
    let run = Section { heading, notes: &notes, root_name, history: &history, bounds };
    let page = html::page(HOSTILE, &[run]);
    for markup in [&page, &svg::gantt(&history, HOSTILE)] {
        assert!(markup.contains("&lt;/script&gt;&lt;!--&lt;img"));
        assert!(!markup.contains("<img") && !markup.contains("<!--") && !markup.contains('\x1b'));
    }
    let data: Value = serde_json::from_str(embedded(&page)[0]).unwrap();
    assert_eq!(data["rows"][0]["name"], HOSTILE_SHOWN);
    assert_eq!(data["rows"][0]["waits"][0][0], format!("mutex {HOSTILE_SHOWN}"));
    let why = history.first_miss().unwrap().to_string();
    let tables = [terminal::parameter_table, terminal::task_table, terminal::wait_table];
    for table in tables.map(|table| table(&history)).into_iter().chain([why]) {
        assert!(table.contains(HOSTILE_SHOWN) && !table.contains('\x1b'), "{table}");
    }
}

#[test]
fn runs_too_long_to_embed_keep_the_part_around_their_first_miss() {
    let (calm, late) = (periodic(1, 200_000, None), periodic(1, 200_000, Some(150_000)));
    let page = html::page("", &[section(&calm), section(&late)]);
    let bytes: usize = embedded(&page).iter().map(|json| json.len()).sum();
    assert!((MAX_DATA_BYTES * 3 / 4..=MAX_DATA_BYTES).contains(&bytes), "{bytes}");
    assert_eq!(page.matches("so the chart that zooms covers").count(), 2);
    let [first, second] =
        [0, 1].map(|run| serde_json::from_str::<Value>(embedded(&page)[run]).unwrap());
    assert_eq!(first["from"], 0);
    let row = &second["rows"][0];
    let skipped = row["firstJob"].as_u64().unwrap();
    assert!(skipped > 0);
    assert_eq!(row["jobs"][150_000 - skipped as usize][0], 150_000 * MS);
    assert_eq!(page.matches("<td>200000</td>").count(), 2, "the tables count every job");
}

#[test]
fn the_largest_set_embeds_100_000_jobs_and_draws_few_shapes() {
    let page = page_of(&periodic(256, 400, None));
    assert!(!page.contains("more than a page may hold"));
    assert!(page.matches("<rect").count() + page.matches("<path").count() < 10_000);
}

#[test]
fn tasks_past_the_last_row_are_counted() {
    let page = page_of(&periodic(1001, 1, None));
    assert!(page.contains("Only the first 1000 of 1001 tasks are shown"));
    assert!(page.contains(">t999<") && !page.contains(">t1000<"));
}
