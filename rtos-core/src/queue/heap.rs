//! A leftist heap through the tasks themselves, each of which is in one at most.
//!
//! Every change walks only right spines, which have at most log n links, so it stays short with
//! interrupts masked.

use core::cell::Cell;

use super::tournament::Order;
use crate::task::{Task, TaskRef, same};

type Link = Cell<Option<TaskRef>>;

/// A task's part of the heap.
pub struct Node {
    parent: Link,
    left: Link,
    pub(super) right: Link,
    /// The length of its right spine, which is never more than its left child's plus one.
    spine: Cell<u32>,
}

impl Node {
    pub const fn new() -> Self {
        Self {
            parent: Cell::new(None),
            left: Cell::new(None),
            right: Cell::new(None),
            spine: Cell::new(0),
        }
    }

    /// Makes it a heap of one.
    #[inline(always)]
    pub fn reset(&self) {
        self.parent.set(None);
        self.left.set(None);
        self.right.set(None);
        self.spine.set(1);
    }

    /// With no left child it has no right one.
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.left.get().is_none()
    }
}

#[inline(always)]
pub fn insert<O: Order<Item = Task>>(root: &Link, task: TaskRef) {
    let (mut link, mut above) = (root, None);
    while let Some(other) = link.get().filter(|other| !O::is_before(task, other)) {
        (link, above) = (&other.node.right, Some(other));
    }
    task.node.reset();
    task.node.parent.set(above);
    if let Some(below) = link.replace(Some(task)) {
        task.node.left.set(Some(below));
        below.node.parent.set(Some(task));
    }
    if let Some(above) = above {
        mend_spines(above);
    }
}

/// Takes out a task that is in the heap.
#[inline(always)]
pub fn remove<O: Order<Item = Task>>(root: &Link, task: TaskRef) {
    if task.node.is_leaf() && task.node.parent.get().is_none() {
        root.set(None)
    } else {
        remove_among_others::<O>(root, task)
    }
}

#[inline(never)]
fn remove_among_others<O: Order<Item = Task>>(root: &Link, task: TaskRef) {
    let above = task.node.parent.get();
    let link = match above.map(|parent| &parent.node) {
        None => root,
        Some(parent) if same(parent.left.get(), Some(task)) => &parent.left,
        Some(parent) => &parent.right,
    };
    if let (Some(left), Some(right)) = (task.node.left.get(), task.node.right.get()) {
        merge::<O>(link, above, left, right);
    } else {
        link.set(task.node.left.get().inspect(|heir| heir.node.parent.set(above)));
    }
    if let Some(above) = above {
        mend_spines(above);
    }
}

/// Goes up from a task whose child has changed, for as long as the spine's length changes too.
#[inline(never)]
fn mend_spines(task: TaskRef) {
    let mut node = &task.node;
    loop {
        let (left, right) = (spine(&node.left), spine(&node.right));
        if left < right {
            node.left.set(node.right.replace(node.left.get()));
        }
        let length = left.min(right) + 1;
        let has_changed = node.spine.replace(length) != length;
        match node.parent.get() {
            Some(parent) if has_changed => node = &parent.node,
            _ => return,
        }
    }
}

/// Makes one heap of two, and hangs it from `link`, which is `top`'s.
#[inline(always)]
fn merge<O: Order<Item = Task>>(link: &Link, top: Option<TaskRef>, a: TaskRef, b: TaskRef) {
    let sorted = |a, b| if O::is_before(b, a) { (b, a) } else { (a, b) };
    let (root, mut other) = sorted(a, b);
    link.set(Some(root));
    root.node.parent.set(top);
    let mut last = root;
    while let Some(right) = last.node.right.get() {
        if O::is_before(other, right) {
            last.node.right.set(Some(other));
            other.node.parent.set(Some(last));
            (last, other) = (other, right);
        } else {
            last = right;
        }
    }
    last.node.right.set(Some(other));
    other.node.parent.set(Some(last));

    let mut length = other.node.spine.get();
    loop {
        let (node, left) = (&last.node, spine(&last.node.left));
        if left < length {
            node.left.set(node.right.replace(node.left.get()));
            length = left;
        }
        length += 1;
        node.spine.set(length);
        match node.parent.get() {
            Some(parent) if !core::ptr::eq(last, root) => last = parent,
            _ => return,
        }
    }
}

#[inline(always)]
fn spine(child: &Link) -> u32 {
    child.get().map_or(0, |task| task.node.spine.get())
}
