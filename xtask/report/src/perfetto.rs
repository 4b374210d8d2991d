//! The run in Chrome's trace-event JSON, which Perfetto opens.
//!
//! Each task is a process, and its tracks are that process's threads. Events on one track must not
//! overlap, so each thing that a task waits for or holds has its own track.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::{History, Job, Slice, printable};

/// Writes every job, slice, wait, critical section, boost and sleep. `root_name` labels the root stage.
///
/// It writes in small pieces, so give it a buffer.
pub fn write_trace(history: &History, root_name: &str, out: &mut impl Write) -> io::Result<()> {
    out.write_all(br#"{"displayTimeUnit":"ns","traceEvents":["#)?;
    let mut events = Events { out, process: 0, track: 0, place: String::new() };
    for task in &history.tasks {
        events.begin_process(&task.name)?;
        events.slices("runs", &task.slices)?;
        events.jobs(&task.jobs, history.traced_until)?;
        for waits in &task.waits {
            events.slices(&format!("waits for {}", waits.awaited), &waits.slices)?;
        }
        for holds in &task.holds {
            events.slices(&format!("holds {}", holds.mutex), &holds.slices)?;
        }
        events.slices("boosted", &task.boosts)?;
        events.slices("asleep", &task.sleeps)?;
        events.slices("held back", &task.held_back)?;
    }
    events.begin_process(root_name)?;
    events.slices("runs", &history.root)?;
    out.write_all(b"\n]}\n")
}

struct Events<'a, W> {
    out: &'a mut W,
    process: u64,
    track: u64,
    /// The keys that put an event on the current track.
    place: String,
}

/// `text` as a JSON string.
fn quoted(text: &str) -> String {
    Value::from(printable(text)).to_string()
}

impl<W: Write> Events<'_, W> {
    fn begin_process(&mut self, name: &str) -> io::Result<()> {
        let separator = if self.process == 0 { "" } else { "," };
        // Perfetto takes a thread with its process's number for the main one, so none shares it.
        self.process = self.track + 1;
        self.track = self.process;
        let (pid, args) = (self.process, json!({"name": printable(name)}));
        let event = json!({"ph": "M", "pid": pid, "name": "process_name", "args": args});
        write!(self.out, "{separator}\n{event}")
    }

    fn begin_track(&mut self, name: &str) -> io::Result<()> {
        self.track += 1;
        self.place = format!(",\n{{\"pid\":{},\"tid\":{},", self.process, self.track);
        let (place, name) = (&self.place, quoted(name));
        write!(self.out, r#"{place}"ph":"M","name":"thread_name","args":{{"name":{name}}}}}"#)
    }

    fn slices(&mut self, name: &str, slices: &[Slice]) -> io::Result<()> {
        if !slices.is_empty() {
            self.begin_track(name)?;
        }
        let name = quoted(name);
        slices.iter().try_for_each(|slice| self.span(&name, *slice, &[]))
    }

    /// A job that queues behind a late one is drawn from that one's end.
    fn jobs(&mut self, jobs: &[Job], until: u64) -> io::Result<()> {
        self.begin_track("jobs")?;
        let mut free_from = 0;
        for (number, job) in (0..).zip(jobs) {
            let start = job.release.max(free_from);
            free_from = job.end().unwrap_or(until).max(start);
            let name = match job {
                Job { missed: true, .. } => r#""missed job""#,
                Job { overran: true, .. } => r#""job over budget""#,
                _ => r#""job""#,
            };
            let facts = [
                ("job", Some(number)),
                ("release_ns", (start > job.release).then_some(job.release)),
                ("deadline_ns", job.deadline),
            ];
            self.span(name, Slice { start, end: free_from }, &facts)?;
        }
        if jobs.iter().any(|job| job.missed) {
            self.begin_track("misses")?;
        }
        for (number, job) in (0..).zip(jobs) {
            if let Some(deadline) = job.deadline.filter(|_| job.missed) {
                self.out.write_all(self.place.as_bytes())?;
                self.time(r#""ph":"i","s":"t","name":"deadline missed","ts":"#, deadline)?;
                self.end_event(&[("job", Some(number))])?;
            }
        }
        Ok(())
    }

    /// `name` is a JSON string.
    fn span(&mut self, name: &str, slice: Slice, facts: &[(&str, Option<u64>)]) -> io::Result<()> {
        self.out.write_all(self.place.as_bytes())?;
        self.texts([r#""ph":"X","name":"#, name])?;
        self.time(r#","ts":"#, slice.start)?;
        self.time(r#","dur":"#, slice.length())?;
        self.end_event(facts)
    }

    /// The first fact, if there are any, must have a value.
    fn end_event(&mut self, facts: &[(&str, Option<u64>)]) -> io::Result<()> {
        for (index, (key, value)) in facts.iter().enumerate() {
            let Some(value) = value else { continue };
            let opening = if index == 0 { r#","args":{""# } else { r#",""# };
            self.texts([opening, key, r#"":"#, itoa::Buffer::new().format(*value)])?;
        }
        self.texts([if facts.is_empty() { "}" } else { "}}" }])
    }

    /// The format counts microseconds. A float would lose the nanoseconds of a long run.
    fn time(&mut self, key: &str, nanos: u64) -> io::Result<()> {
        self.texts([key, itoa::Buffer::new().format(nanos / 1000)])?;
        match nanos % 1000 {
            0 => Ok(()),
            rest => self.texts([".", &itoa::Buffer::new().format(1000 + rest)[1..]]),
        }
    }

    /// Several times quicker than `write!`, which counts over millions of events.
    fn texts<const COUNT: usize>(&mut self, texts: [&str; COUNT]) -> io::Result<()> {
        texts.iter().try_for_each(|text| self.out.write_all(text.as_bytes()))
    }
}
