//! Instantiates the compiling tier's modules beside the engine's own. They share its memory and a
//! table of their own, and import nothing but the engine's helpers.

use crate::heap::Value;
use crate::host::{Gate, Linker};
use js_sys::WebAssembly::{Instance, Module, Table};
use js_sys::{Function, Object, Reflect, Uint8Array};
use wasm_bindgen::{JsCast, JsValue};

#[derive(Default)]
pub(super) struct WebLinker {
    /// The imports, and the table among them.
    linked: Option<(Object, Table)>,
}

/// Never runs: it reserves a place in the engine's table, which the first module's gate takes.
extern "C" fn gate_place(_: usize, _: u32, _: usize, _: u32, _: u32) -> Value {
    unreachable!()
}

fn engine_table() -> Table {
    wasm_bindgen::function_table().unchecked_into()
}

fn record(entries: &[(&str, &JsValue)]) -> Option<Object> {
    let record = Object::new();
    for (key, value) in entries {
        Reflect::set(&record, &JsValue::from_str(key), value).ok()?;
    }
    Some(record)
}

impl Linker for WebLinker {
    fn start_afresh(&mut self, helpers: &[usize]) -> Option<()> {
        let table =
            Table::new(&record(&[("element", &"anyfunc".into()), ("initial", &1.into())])?).ok()?;
        let names = record(&[("m", &wasm_bindgen::memory()), ("t", &table)])?;
        for (number, &helper) in (0..).zip(helpers) {
            Reflect::set_u32(&names, number, &engine_table().get(helper as u32).ok()?.into())
                .ok()?;
        }
        self.linked = Some((record(&[("", &names)])?, table));
        Some(())
    }

    fn link(&mut self, module: &[u8], table_length: u32) -> Option<Gate> {
        let (imports, table) = self.linked.as_ref()?;
        table.grow(table_length.saturating_sub(table.length())).ok()?;
        let module = Module::new(&Uint8Array::from(module));
        let exports = Instance::new(&module.ok()?, imports).ok()?.exports();
        // The optimiser must not know which function this is.
        let gate = std::hint::black_box(gate_place as Gate);
        let exported = Reflect::get(&exports, &"g".into()).ok()?;
        if !exported.is_undefined() {
            engine_table().set(gate as usize as u32, exported.unchecked_ref::<Function>()).ok()?;
        }
        Some(gate)
    }
}
