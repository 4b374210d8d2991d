//! The operations as bars, each over the best peer's figure, so that one scale fits all.

use super::catalog::{TESTS, Test};
use super::results::Results;
use crate::figure::Figure;

const LEFT: f64 = 180.0;
const TOP: f64 = 64.0;
const PLOT_WIDTH: f64 = 620.0;
const BAR: f64 = 14.0;
const GROUP: f64 = 3.0 * BAR + 12.0;

const SERIES: [(&str, &str); 3] =
    [("own", "Zinux"), ("peer", "FreeRTOS"), ("stated", "ThreadX, default (stated)")];

pub fn draw(results: &Results) -> String {
    let figures = |test: &Test| {
        let [zinux, freertos] = [&results.zinux, &results.freertos].map(|it| it.get(test.key));
        [zinux.copied(), freertos.copied(), test.threadx]
    };
    let tests: Vec<_> = TESTS
        .iter()
        .filter(|test| test.is_headline())
        .filter_map(|test| Some((test, test.best?)))
        .collect();
    let ratios = tests
        .iter()
        .flat_map(|&(test, best)| figures(test).into_iter().flatten().map(move |it| it / best));
    let most = ratios.fold(1.0, f64::max).ceil();
    let x = |ratio: f64| LEFT + ratio / most * PLOT_WIDTH;
    let bottom = TOP + tests.len() as f64 * GROUP;

    let mut figure = Figure::default();
    figure.text("start", (12.0, 22.0), "Instructions for one operation. Shorter is better.");
    for (index, (class, name)) in SERIES.into_iter().enumerate() {
        let left = LEFT + 110.0 * index as f64;
        figure.bar(class, (left, 35.0), (12.0, 12.0));
        figure.text("start", (left + 18.0, 46.0), name);
    }
    for times in 0..=most as u32 {
        let at = x(times.into());
        figure.line(if times == 1 { "mark" } else { "grid" }, (at, TOP - 6.0), (at, bottom));
        figure.text("middle", (at, bottom + 16.0), format!("{times}×"));
    }
    let axis = "times the best stated figure of any build of ThreadX or FreeRTOS";
    figure.text("middle", (x(most / 2.0), bottom + 36.0), axis);
    for (index, (test, best)) in tests.iter().enumerate() {
        let top = TOP + index as f64 * GROUP;
        figure.text("end", (LEFT - 10.0, top + 1.5 * BAR + 4.0), test.key);
        for (row, (count, (class, _))) in figures(test).into_iter().zip(SERIES).enumerate() {
            let Some(count) = count else { continue };
            let (end, y) = (x(count / best), top + row as f64 * BAR);
            figure.bar(class, (LEFT, y), (end - LEFT, BAR - 2.0));
            figure.text("start", (end + 5.0, y + BAR - 3.0), format!("{count:.0}"));
        }
    }
    figure.finish("Instructions for each operation", (LEFT + PLOT_WIDTH + 50.0, bottom + 50.0))
}
