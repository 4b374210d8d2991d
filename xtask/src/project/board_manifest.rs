//! Reads `[package.metadata.zinux.board]`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::board::{Board, Emulation, Hardware, LinuxPort, Loader};
use super::package::{self, Crate};

const HARDWARE_KEYS: [&str; 2] = ["cpu", "launch-address"];
const LINUX_KEYS: [&str; 5] =
    ["linux-config", "device-tree", "linux-address", "device-tree-address", "initramfs-address"];

/// The limit of the kernel's capacity `LINES`.
const MAX_LINES: u32 = 1024;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Keys {
    name: String,
    cpu: Option<String>,
    launch_address: Option<u32>,
    lines: Option<u32>,
    linux_config: Option<PathBuf>,
    device_tree: Option<PathBuf>,
    linux_address: Option<u32>,
    device_tree_address: Option<u32>,
    initramfs_address: Option<u32>,
    emulation: Option<QemuKeys>,
    loader: Option<Loader>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct QemuKeys {
    qemu_machine: String,
    #[serde(default)]
    qemu_arguments: Vec<String>,
    flash_bytes: Option<u64>,
}

pub fn read(mut table: Map<String, Value>, package: Crate) -> Result<Board> {
    move_out_of_emulation(&mut table)?;
    // The simulator has a name and nothing else. An ARM board that has lost its keys still has
    // its linker script.
    let is_arm = table.keys().any(|key| key != "name") || package.path.join("memory.ld").exists();
    if is_arm {
        require(&table, &HARDWARE_KEYS, "an ARM board")?;
    }
    if LINUX_KEYS.iter().any(|key| table.contains_key(*key)) {
        require(&table, &LINUX_KEYS, "a board that runs Linux")?;
    }
    let keys: Keys = serde_json::from_value(table.into())?;
    ensure!(
        keys.lines.is_none_or(|lines| (1..=MAX_LINES).contains(&lines)),
        "`lines` must be from 1 to {MAX_LINES}"
    );
    let hardware = keys.hardware();
    if let Some(Hardware { cpu, .. }) = &hardware {
        ensure!(package::is_plain_name(cpu), "{cpu:?} is not the name of a processor");
    }
    let emulation = keys.emulation.zip(hardware.clone()).map(|(qemu, it)| emulation(qemu, it));
    Ok(Board { name: keys.name, hardware, emulation, loader: keys.loader, package })
}

/// Older manifests have the hardware's keys and Linux's in `emulation`.
fn move_out_of_emulation(table: &mut Map<String, Value>) -> Result<()> {
    let Some(emulation) = table.remove("emulation") else { return Ok(()) };
    let mut emulation = emulation.as_object().cloned().context("`emulation` must be a table")?;
    for key in HARDWARE_KEYS.into_iter().chain(LINUX_KEYS) {
        if emulation.remove(key).and_then(|value| table.insert(key.into(), value)).is_some() {
            bail!("`{key}` is given twice: remove the one in `emulation`");
        }
    }
    if !emulation.is_empty() {
        table.insert("emulation".into(), emulation.into());
    }
    Ok(())
}

fn require(table: &Map<String, Value>, keys: &[&str], who: &str) -> Result<()> {
    let missing = keys.iter().filter(|key| !table.contains_key(**key));
    let missing = missing.map(|key| format!("`{key}`")).join(" and ");
    ensure!(missing.is_empty(), "{who} needs {missing}, beside its `name`");
    Ok(())
}

impl Keys {
    fn hardware(&self) -> Option<Hardware> {
        let (cpu, launch_address) = (self.cpu.clone()?, self.launch_address?);
        Some(Hardware { cpu, launch_address, lines: self.lines, linux: self.linux() })
    }

    fn linux(&self) -> Option<LinuxPort> {
        Some(LinuxPort {
            config: self.linux_config.clone()?,
            device_tree: self.device_tree.clone()?,
            address: self.linux_address?,
            device_tree_address: self.device_tree_address?,
            initramfs_address: self.initramfs_address?,
        })
    }
}

#[expect(deprecated, reason = "the deprecated fields must still hold their values")]
fn emulation(qemu: QemuKeys, hardware: Hardware) -> Emulation {
    let linux = hardware.linux.unwrap_or_default();
    Emulation {
        qemu_machine: qemu.qemu_machine,
        qemu_arguments: qemu.qemu_arguments,
        flash_bytes: qemu.flash_bytes,
        launch_address: hardware.launch_address,
        cpu: hardware.cpu,
        linux_config: linux.config,
        device_tree: linux.device_tree,
        linux_address: linux.address,
        device_tree_address: linux.device_tree_address,
        initramfs_address: linux.initramfs_address,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn board(table: Value) -> Result<Board> {
        let package = Crate { path: "/no/such/folder".into(), ..Crate::default() };
        read(table.as_object().unwrap().clone(), package)
    }

    fn older_keys() -> Value {
        json!({
            "cpu": "xscale", "launch-address": 3, "linux-config": "a", "device-tree": "b",
            "linux-address": 4, "device-tree-address": 5, "initramfs-address": 6,
        })
    }

    #[test]
    fn the_hardwares_keys_mean_the_same_in_either_table() {
        let (mut newer, mut older) = (older_keys(), older_keys());
        (newer["name"], newer["emulation"]) = (json!("b"), json!({ "qemu-machine": "m" }));
        older["qemu-machine"] = json!("m");
        let older = board(json!({ "name": "b", "emulation": older })).unwrap();
        assert_eq!(format!("{older:?}"), format!("{:?}", board(newer).unwrap()));
        assert_eq!(older.linux().unwrap().initramfs_address, 6);
        assert_eq!(older.emulation.unwrap().qemu_machine, "m");
    }

    #[test]
    fn without_qemus_keys_a_board_is_still_an_arm_board() {
        let real = board(json!({ "name": "b", "emulation": older_keys() })).unwrap();
        assert!(real.emulation.is_none() && real.hardware.is_some());
        assert!(board(json!({ "name": "sim" })).unwrap().hardware.is_none());
    }

    #[test]
    fn a_key_that_is_missing_or_doubled_is_named() {
        for (table, cause) in [
            (json!({ "name": "b", "cpu": "x" }), "an ARM board needs `launch-address`"),
            (
                json!({ "name": "b", "cpu": "x", "emulation": { "cpu": "y" } }),
                "`cpu` is given twice",
            ),
            (json!({ "name": "b", "cpu": "../x", "launch-address": 0 }), "not the name of"),
            (json!({ "name": "b", "cpu": "x", "launch-address": 0, "lines": 1025 }), "1 to 1024"),
            (
                json!({ "name": "b", "cpu": "x", "launch-address": 0, "linux-config": "a" }),
                "runs Linux needs `device-tree` and `linux-address`",
            ),
        ] {
            let error = board(table).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
