//! The programs that steps start. Each has a process group of its own, which ends when its step does,
//! or when this process is told to end.

use std::io::{Read, Result, Seek};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

static GROUPS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn groups() -> MutexGuard<'static, Vec<u32>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Its streams go to files, so that a process that it leaves behind cannot hold a pipe open.
pub fn run(command: &mut Command) -> Result<Output> {
    let mut streams = [tempfile::tempfile()?, tempfile::tempfile()?];
    command.stdin(Stdio::null()).stdout(streams[0].try_clone()?).stderr(streams[1].try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child = {
        let mut groups = groups();
        command.spawn().inspect(|child| groups.push(child.id()))?
    };
    let status = child.wait();
    groups().retain(|&group| group != child.id());
    #[cfg(unix)]
    unix::signal(&[child.id()], rustix::process::Signal::KILL);
    let [stdout, stderr] = streams.each_mut().map(|file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
    });
    Ok(Output { status: status?, stdout: stdout?, stderr: stderr? })
}

/// From now on a signal to end first ends the programs. It then raises the flag, or ends this process.
pub fn end_on_signal(flag: Option<&'static AtomicBool>) -> Result<()> {
    #[cfg(unix)]
    unix::watch(flag)?;
    Ok(())
}

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;

    use rustix::process::{Pid, Signal, kill_process_group};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    /// How long a program has to tidy up.
    const GRACE: Duration = Duration::from_millis(500);

    pub fn signal(groups: &[u32], signal: Signal) {
        for group in groups.iter().filter_map(|&group| Pid::from_raw(group.try_into().ok()?)) {
            kill_process_group(group, signal).ok();
        }
    }

    /// Under `nohup` it is ignored, and must stay so. Only Linux tells.
    fn heeds_hang_up() -> Option<bool> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u64::from_str_radix(ignored.trim(), 16).ok()? & 1 == 0)
    }

    pub fn watch(flag: Option<&'static AtomicBool>) -> std::io::Result<()> {
        let hang_up = (heeds_hang_up() == Some(true)).then_some(SIGHUP);
        let mut signals =
            signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up))?;
        std::thread::Builder::new().spawn(move || {
            for received in signals.forever() {
                // Holding the list keeps a new program from starting.
                let groups = super::groups();
                if !groups.is_empty() {
                    signal(&groups, Signal::TERM);
                    std::thread::sleep(GRACE);
                    signal(&groups, Signal::KILL);
                }
                match flag {
                    Some(flag) => flag.store(true, Ordering::Relaxed),
                    None => drop(signal_hook::low_level::emulate_default_handler(received)),
                }
            }
        })?;
        Ok(())
    }
}
