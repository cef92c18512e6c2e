//! Asks whether memory can hold a result before it is made, since a failed allocation aborts.

use crate::error::{Error, Result};

/// Less than this is not worth asking about.
const SMALL: usize = 64 << 20;

/// For this many numbers, and for the copies that store them.
pub fn require_room_for_numbers(count: usize) -> Result<()> {
    require_room(count.saturating_mul(3 * size_of::<f64>()))
}

pub fn require_room(bytes: usize) -> Result<()> {
    // The reservation meets a limit on the address space, and touches no page.
    let is_granted =
        || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok();
    if bytes < SMALL || (available().is_none_or(|free| bytes <= free) && is_granted()) {
        return Ok(());
    }
    Err(Error::failure(format!(
        "this needs about {:.1} GB of memory, which is more than is free; ask for less, or use fewer `--jobs`",
        bytes as f64 / 1e9
    )))
}

/// What Linux could give, within the limit of this process's control group.
fn available() -> Option<usize> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let entry = |text: &str, name: &str| -> Option<usize> {
        text.lines()
            .find_map(|line| line.strip_prefix(name))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let machine = read("/proc/meminfo")?;
    let free =
        1024 * (entry(&machine, "MemAvailable:")? + entry(&machine, "SwapFree:").unwrap_or(0));
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    let own = std::path::Path::new(
        groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/"),
    );
    let room = own.ancestors().filter_map(|group| {
        let file = |name: &str| read(&format!("/sys/fs/cgroup{}/memory.{name}", group.display()));
        Some(entry(&file("max")?, "")?.saturating_sub(entry(&file("stat")?, "anon ")?))
    });
    Some(room.fold(free, usize::min))
}
