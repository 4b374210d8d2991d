//! Headless Chromium, driven over its debugging pipe as a person would drive it.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);
const FLAGS: &str = "--headless --remote-debugging-pipe --window-size=1280,1600 --disable-gpu \
    --disable-quic --no-first-run --disable-background-networking --disable-component-update \
    --disable-sync --disable-dev-shm-usage";

pub struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    events: Vec<Value>,
    session: Option<Value>,
    calls: u64,
    folder: TempDir,
}

impl Chromium {
    pub fn start() -> Self {
        let program = which::which("chromium").expect("these tests need chromium on PATH");
        let folder = tempfile::tempdir().unwrap();
        // Its sandbox cannot run as root. A new folder belongs to whoever made it.
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        // It reads commands from descriptor 3 and answers on 4.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >log 2>&1"#, "sh"])
            .arg(program)
            .args(FLAGS.split_whitespace())
            .arg(format!("--user-data-dir={}/profile", folder.path().display()))
            .args(is_root.then_some("--no-sandbox"))
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, messages) = channel();
        let answers = BufReader::new(process.stdout.take().unwrap()).split(0).map_while(Result::ok);
        let mut answers = answers.map(|bytes| serde_json::from_slice(&bytes).unwrap());
        std::thread::spawn(move || answers.try_for_each(|answer| sender.send(answer)));

        let mut browser =
            Self { process, messages, events: vec![], session: None, calls: 0, folder };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let tab = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", tab)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    pub fn open(&mut self, page: &str) -> &mut Self {
        let path = self.folder.path().join("report.html");
        std::fs::write(&path, page).unwrap();
        self.events.clear();
        self.call("Page.navigate", json!({"url": format!("file://{}", path.display())}));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            self.receive();
        }
        self
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        let pipe = self.process.stdin.as_mut().unwrap();
        // If it has died, `receive` says why.
        let _ = pipe.write_all(format!("{call}\0").as_bytes());
        loop {
            if let Some(mut answer) = self.receive() {
                assert!(answer["error"].is_null(), "{call} gave {answer}");
                return answer["result"].take();
            }
        }
    }

    /// Returns an answer, and keeps an event. An error in the page fails the test.
    fn receive(&mut self) -> Option<Value> {
        let message = self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| {
            let log = std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
            panic!("Chromium did not answer ({cause}): {log}")
        });
        let is_error = message["method"] == "Runtime.exceptionThrown"
            || message["params"]["entry"]["level"] == "error";
        assert!(!is_error, "{message}");
        if message["id"] == self.calls {
            return Some(message);
        }
        self.events.push(message);
        None
    }

    /// The value of an expression, just as the page stands.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression} gave {answer}");
        answer["result"]["value"].take()
    }

    /// The value of an expression, once the page has drawn what it was asked to.
    pub fn settled(&mut self, expression: &str) -> Value {
        self.evaluate("new Promise(go => requestAnimationFrame(() => requestAnimationFrame(go)))");
        self.evaluate(expression)
    }

    pub fn press(&mut self, key: &str) -> &mut Self {
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key}));
        }
        self
    }

    /// `more` has the event's other fields.
    pub fn mouse(&mut self, kind: &str, [x, y]: [f64; 2], mut more: Value) -> &mut Self {
        (more["type"], more["x"], more["y"]) = (kind.into(), x.into(), y.into());
        self.call("Input.dispatchMouseEvent", more);
        self
    }

    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) -> &mut Self {
        let button = || json!({"button": "left", "clickCount": 1});
        self.mouse("mousePressed", from, button());
        self.mouse("mouseMoved", to, button()).mouse("mouseReleased", to, button())
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        // It shuts down when its pipe closes, and ends its own children, as a kill would not.
        drop(self.process.stdin.take());
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
