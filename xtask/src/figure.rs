//! What the measurements' SVG figures share. They take the reports' colours, light and dark.

use std::fmt::Display;

use rtos_report::svg::PALETTE;

const STYLE: &str = "\
svg { font: 13px ui-monospace, monospace }
text { fill: var(--ink, #1c2430); stroke: var(--paper, #fff); stroke-width: 3; paint-order: stroke }
.paper { fill: var(--paper, #fff) }
.grid { stroke: var(--grid, #dde2e8) }
.mark { stroke: var(--ink, #1c2430); stroke-dasharray: 4 3 }
.own { fill: var(--runs, #2563b8) }
.peer { fill: var(--boosted, #c2570c) }
.stated { fill: var(--root, #8a7a4e) }
";

/// A drawing in pixels, from the top left. Its texts are the program's own, and are not escaped.
#[derive(Default)]
pub struct Figure(String);

impl Figure {
    pub fn bar(&mut self, class: &str, (x, y): (f64, f64), (width, height): (f64, f64)) {
        self.0 += &format!(
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"/>\n"
        );
    }

    pub fn line(&mut self, class: &str, from: (f64, f64), to: (f64, f64)) {
        self.0 += &format!(
            "<path class=\"{class}\" d=\"M{:.1} {:.1}L{:.1} {:.1}\"/>\n",
            from.0, from.1, to.0, to.1
        );
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, anchor: &str, (x, y): (f64, f64), text: impl Display) {
        self.0 +=
            &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>\n");
    }

    pub fn finish(self, label: &str, (width, height): (f64, f64)) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{label}\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <style>{PALETTE}{STYLE}</style>\n\
             <rect class=\"paper\" width=\"{width}\" height=\"{height}\"/>\n{}</svg>\n",
            self.0
        )
    }
}
