//! The page in Chromium, under a real pointer and real keys.

use rtos_report::TaskHistory;
use rtos_report::html::{self, Bound, Section};
use serde_json::json;

use crate::chromium::Chromium;
use crate::samples::*;

/// What a reader sees of the first run, and where they point.
impl Chromium {
    fn text(&mut self, selector: &str) -> String {
        let text = self.settled(&format!("document.querySelector({selector:?}).textContent"));
        text.as_str().unwrap().into()
    }

    fn count_visible(&mut self, selector: &str) -> u64 {
        let all = format!("[...document.querySelectorAll({selector:?})]");
        self.evaluate(&format!("{all}.filter(it => it.checkVisibility()).length")).as_u64().unwrap()
    }

    /// The point that is a share of the way across an element, and some pixels down it.
    fn point(&mut self, selector: &str, across: f64, down: f64) -> [f64; 2] {
        let rect = format!("document.querySelector({selector:?}).getBoundingClientRect()");
        let point = format!("[{rect}.x + {rect}.width * {across}, {rect}.y + {down}]");
        serde_json::from_value(self.settled(&point)).unwrap()
    }

    fn in_row(&mut self, row: u8, across: f64) -> [f64; 2] {
        self.point(".rows canvas", across, 48.0 + 38.0 * f64::from(row))
    }

    fn hover(&mut self, row: u8, across: f64) -> String {
        let point = self.in_row(row, across);
        self.mouse("mouseMoved", point, json!({})).text(".details")
    }

    fn click(&mut self, row: u8, across: f64) -> &mut Self {
        let [x, y] = self.in_row(row, across);
        // A hand is never quite still.
        self.drag([x, y], [x + 1.0, y + 1.0])
    }

    fn focus(&mut self) -> &mut Self {
        self.evaluate("document.querySelector('.rows').focus()");
        self
    }

    /// The range in sight, if it is in milliseconds.
    fn range(&mut self) -> [f64; 2] {
        let text = self.text("output").replace(" ms", "");
        <[&str; 2]>::from(text.split_once(" to ").unwrap()).map(|time| time.parse().unwrap())
    }

    /// The colour of the canvas at a point of the window.
    fn colour(&mut self, [x, y]: [f64; 2]) -> [u8; 4] {
        let canvas = "document.querySelector('.rows canvas')";
        let rect = format!("{canvas}.getBoundingClientRect()");
        let pixel = format!("getImageData({x} - {rect}.x, {y} - {rect}.y, 1, 1).data");
        serde_json::from_value(self.settled(&format!("[...{canvas}.getContext('2d').{pixel}]")))
            .unwrap()
    }
}

#[test]
fn pointing_tells_of_waits_boosts_and_the_root_stage() {
    let mut browser = Chromium::start();
    browser.open(&page_of(&inversion("high", "bus")));
    let expected = "high, job 0: missed its deadline\nwaits for mutex bus, 10 ms to 40 ms (30 ms)\n\
                    released 0\nstarted 0\ncompleted 60 ms, response 60 ms\ndeadline 50 ms\n\
                    Click to see why it missed.";
    assert_eq!(browser.hover(0, 0.3), expected);
    assert!(
        browser.hover(1, 0.3).contains("\nholds mutex bus, 0 to 40 ms (40 ms)\nboosted 10 ms to")
    );
    assert_eq!(browser.hover(3, 0.3), "mutex bus\nheld by low, 0 to 40 ms (40 ms)");
    assert_eq!(browser.hover(2, 0.9), "Linux\nruns 80 ms to 100 ms (20 ms)");
    assert_eq!(browser.hover(5, 0.9), "");
    browser.open(&page_of(&sleeper()));
    assert!(browser.hover(0, 0.3).contains("\nasleep 1 ms to 4 ms (3 ms)\n"));
    assert!(browser.hover(0, 0.7).contains("\nready 4 ms to 10 ms (6 ms)\n"));
    browser.open(&page_of(&throttled()));
    assert!(browser.hover(0, 0.3).contains("\noverran its budget\nabandoned 4 ms"));
}

#[test]
fn clicking_a_miss_gives_its_causes_until_the_next_click() {
    let (history, mut browser) = (inversion("high", "bus"), Chromium::start());
    let why = history.first_miss().unwrap().to_string();
    assert_eq!(browser.open(&page_of(&history)).click(0, 0.54).text(".details"), why);
    assert_eq!(browser.hover(1, 0.7), why);
    assert!(browser.click(1, 0.7).text(".details").starts_with("low, job 0"));
    assert_eq!(browser.text(".why"), why);
}

#[test]
fn thirty_tasks_fit_a_laptops_screen_and_no_labels_of_a_histogram_collide() {
    let (history, mut browser) = (periodic(30, 40, Some(7)), Chromium::start());
    let bound = |task: &TaskHistory| Bound { task: task.name.clone(), response: Some(30_001) };
    let bounds: Vec<_> = history.tasks.iter().map(bound).collect();
    let screen = json!({"width": 1440, "height": 900, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", screen);
    browser.open(&html::page("", &[Section { bounds: Some(&bounds), ..section(&history) }]));
    let rows = "document.querySelector('.rows')";
    assert_eq!(browser.settled(&format!("{rows}.scrollHeight - {rows}.clientHeight")), 0);
    let collisions = "[...document.querySelectorAll('figure svg')].flatMap(svg => {
        const boxes = [...svg.querySelectorAll('text, rect')].map(it => it.getBoundingClientRect());
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        return boxes.filter(a => boxes.some(b => a !== b && meet(a, b)));
    }).length";
    assert_eq!(browser.evaluate(collisions), 0);
}

#[test]
fn the_mouse_and_the_keys_zoom_and_pan_one_run_of_several() {
    let (history, mut browser) = (inversion("high", "bus"), Chromium::start());
    browser.open(&html::page("", &[section(&history), section(&history)])).focus();
    for (key, range) in [
        ("+", [25.0, 75.0]),
        ("ArrowRight", [35.0, 85.0]),
        ("End", [50.0, 100.0]),
        ("ArrowRight", [50.0, 100.0]),
        ("-", [0.0, 100.0]),
    ] {
        assert_eq!(browser.press(key).range(), range, "after {key}");
    }
    assert!(browser.press("ArrowDown").text(".details").starts_with("Why high job 0 missed"));
    let details = browser.press("ArrowDown").text(".details");
    assert!(details.starts_with("low, job 0\nruns 50 ms in all\nready 30 ms in all"), "{details}");

    let [left, right] = [0.4, 0.9].map(|across| browser.in_row(2, across));
    let [from, to] =
        browser.mouse("mouseWheel", right, json!({"deltaX": 0, "deltaY": -400})).range();
    assert!((to - from - 25.0).abs() < 0.1 && from > 65.0, "{from} to {to}");
    let [dragged, _] = browser.drag(left, right).range();
    assert!((12.0..14.0).contains(&(from - dragged)), "from {from} to {dragged}");
    assert_eq!(browser.text("section:nth-of-type(2) output"), "0 to 100 ms");

    let show_all = browser.point("button[value='0']", 0.5, 10.0);
    assert_eq!(browser.drag(show_all, show_all).range(), [0.0, 100.0]);
}

#[test]
fn the_chart_follows_the_colour_scheme() {
    let mut browser = Chromium::start();
    browser.open(&page_of(&inversion("high", "bus")));
    let [runs, waits] = [0.73, 0.93].map(|across| browser.in_row(1, across));
    for (scheme, blue) in [("light", [0x25, 0x63, 0xb8, 255]), ("dark", [0x6a, 0xa5, 0xf5, 255])] {
        let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
        browser.call("Emulation.setEmulatedMedia", json!({"features": features}));
        assert_eq!([browser.colour(runs), browser.colour(waits)], [blue, [0; 4]], "{scheme}");
    }
}

#[test]
fn without_script_the_still_chart_and_the_tables_show() {
    let (page, mut browser) = (page_of(&inversion("high", "bus")), Chromium::start());
    for (is_off, expected) in [(false, [1, 0, 3, 2, 1]), (true, [0, 1, 3, 2, 1])] {
        browser.call("Emulation.setScriptExecutionDisabled", json!({"value": is_off}));
        browser.open(&page);
        let parts = [".explorer", "svg.gantt", "table", "figure svg", ".why"];
        assert_eq!(parts.map(|part| browser.count_visible(part)), expected);
    }
}

#[test]
fn a_name_is_shown_and_never_run() {
    let mut browser = Chromium::start();
    browser.open(&page_of(&inversion(HOSTILE, HOSTILE)));
    assert_eq!(browser.hover(0, 0.5).matches(HOSTILE_SHOWN).count(), 2);
    assert_eq!(browser.click(0, 0.5).text(".details").matches(HOSTILE_SHOWN).count(), 2);
    for place in ["td", "figcaption strong", ".gantt text[text-anchor=end]"] {
        assert_eq!(browser.text(place), HOSTILE_SHOWN);
    }
    assert_eq!(browser.evaluate("[document.title, document.images.length]"), json!(["a page", 0]));
}

#[test]
fn one_miss_among_100_000_jobs_is_a_key_away_and_drawing_goes_by_pixels() {
    let mut browser = Chromium::start();
    browser.open(&page_of(&periodic(4, 25_000, Some(21_000)))).focus();
    let details = browser.press("n").text(".details");
    assert!(details.starts_with("Why t3 job 21000 missed"), "{details}");
    assert_eq!(browser.text("output"), "20.998 s to 21.003 s");
    assert!(browser.press(".").text(".details").starts_with("t3, job 21001\n"));

    browser.evaluate(
        "{ const pen = CanvasRenderingContext2D.prototype; window.shapes = 0;
           for (const name of ['fillRect', 'stroke']) {
             const draw = pen[name];
             pen[name] = function (...all) { shapes++; draw.apply(this, all) };
           } }",
    );
    let shapes = browser.press("0").settled("shapes").as_u64().unwrap();
    assert!((1_000..5_000).contains(&shapes), "{shapes}");
}
