//! The results as tables, for the terminal and for the manual. The first row of each is its headings.

use itertools::Itertools;

use super::catalog::{Group, TESTS, Test};
use super::results::{self, MEANS, Results};
use super::setting::Setting;

pub type Table<const COLUMNS: usize> = Vec<[String; COLUMNS]>;

fn table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> Table<COLUMNS> {
    [headings.map(String::from)].into_iter().chain(rows).collect()
}

fn whole(figure: Option<f64>) -> String {
    figure.map_or("-".into(), |it| format!("{it:.0}"))
}

fn ratio(ratio: Option<f64>) -> String {
    ratio.map_or("-".into(), |it| format!("{it:.2}"))
}

/// Zinux beside its peers, in the tests of `groups` that were run.
pub fn compared(results: &Results, groups: &[Group]) -> Table<8> {
    let row = |test: &Test| {
        let own = *results.zinux.get(test.key)?;
        let peers = [results.freertos.get(test.key).copied(), test.threadx, test.best];
        let [freertos, threadx, best] = peers.map(whole);
        let [a, b, c] = peers.map(|peer| ratio(peer.map(|peer| own / peer)));
        Some([test.key.into(), whole(Some(own)), freertos, threadx, best, a, b, c])
    };
    // Each test of growth is read at every size together.
    let tests = TESTS.iter().sorted_by_key(|test| test.key.starts_with("release"));
    table(
        [
            "instructions",
            "Zinux",
            "FreeRTOS",
            "ThreadX*",
            "best*",
            "/FreeRTOS",
            "/ThreadX",
            "/best",
        ],
        tests.filter(|test| groups.contains(&test.group)).filter_map(row),
    )
}

pub fn means(results: &Results) -> Table<5> {
    let stated = TESTS.iter().filter_map(|test| Some((test.key.into(), test.threadx?))).collect();
    let row = |(key, groups): (&str, &[Group])| {
        let tests = TESTS.iter().filter(|test| groups.contains(&test.group)).count();
        let [zinux, freertos, threadx] = [&results.zinux, &results.freertos, &stated]
            .map(|figures| results::geometric_mean(figures, groups));
        Some([key.into(), tests.to_string(), ratio(Some(zinux?)), ratio(freertos), ratio(threadx)])
    };
    table(
        ["geometric mean of /best", "tests", "Zinux", "FreeRTOS", "ThreadX*"],
        MEANS.into_iter().filter_map(row),
    )
}

pub fn extras(results: &Results) -> Table<2> {
    let row = |test: &Test| Some([test.key.into(), whole(Some(*results.extras.get(test.key)?))]);
    table(["instructions", "Zinux"], TESTS.iter().filter_map(row))
}

/// Each figure has its ratio to the one with no setting.
pub fn settings(results: &Results) -> Table<{ 1 + Setting::ALL.len() }> {
    let figure = |test: &Test, setting| results.settings.get(&setting)?.get(test.key).copied();
    let row = |test: &Test| {
        let plain = figure(test, Setting::None)?;
        let cell = |setting| match figure(test, setting) {
            Some(it) if setting != Setting::None => format!("{it:.0} ({:.2})", it / plain),
            other => whole(other),
        };
        Some(labelled(test.key, cell))
    };
    let headings = labelled("instructions", |setting| setting.to_string());
    [headings].into_iter().chain(TESTS.iter().filter_map(row)).collect()
}

fn labelled<const COLUMNS: usize>(
    label: &str,
    cell: impl Fn(Setting) -> String,
) -> [String; COLUMNS] {
    std::array::from_fn(|column| match column {
        0 => label.into(),
        _ => cell(Setting::ALL[column - 1]),
    })
}

pub fn sizes(results: &Results) -> Table<2> {
    table(["figure", "bytes"], results.sizes().map(|(key, bytes)| [key.into(), bytes.to_string()]))
}
