//! From traces to reports: the reader, the exports, the page, and the page in a browser.

mod browser;
mod chromium;
mod explanations;
mod exports;
mod page;
mod samples;
mod traces;
