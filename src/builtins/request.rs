//! The way to the host's [`Platform`]. It cannot be interrupted, so its input is kept small.

use super::normalization::require_short_mark_runs;
use crate::heap::{Text, Units, Value};
use crate::host::Platform;
use crate::runtime::{Completion, Context};

const MAX_BYTES: usize = 2 << 20;
/// What a text counts for besides its units, so that empty ones run out too.
const TEXT_BYTES: usize = 4;
const STEPS: usize = 100;
const TICKS_PER_BYTE: usize = 16;
const STACK_WEIGHT: u32 = 100;

type Ask<'a> = &'a dyn Fn(&mut Context, &dyn Platform) -> Completion<Value>;

/// Counts the input of one call.
#[derive(Default)]
pub(crate) struct Request {
    pub bytes: usize,
}

impl Request {
    /// For text that the platform only copies or escapes.
    pub fn opaque_text(&mut self, cx: &mut Context, value: Value) -> Completion<Text> {
        let text = cx.to_text(value)?;
        let unit_size = if matches!(text.units(), Units::Latin1(_)) { 1 } else { 2 };
        self.bytes += TEXT_BYTES + text.len() * unit_size;
        if self.bytes > MAX_BYTES {
            return Err(cx.range_error("The input is too long: this operation takes 2 MiB at most"));
        }
        Ok(text)
    }

    /// For text that the platform may normalize.
    pub fn text(&mut self, cx: &mut Context, value: Value) -> Completion<Text> {
        let text = self.opaque_text(cx, value)?;
        require_short_mark_runs(cx, text.units())?;
        Ok(text)
    }

    /// The same, with each lone surrogate replaced.
    pub fn string(&mut self, cx: &mut Context, value: Value) -> Completion<String> {
        Ok(self.text(cx, value)?.units().to_rust_string())
    }

    pub fn send(self, cx: &mut Context, ask: Ask) -> Completion<Value> {
        let Some(platform) = cx.host.platform() else {
            return Err(cx.type_error("This host does not support the operation"));
        };
        cx.charge(STEPS)?;
        cx.charge_bytes(self.bytes * TICKS_PER_BYTE)?;
        let result = cx.nested(STACK_WEIGHT, |cx| ask(cx, platform));
        cx.meter.hasten_poll();
        result
    }
}
