//! Views of values, of objects' properties, and of the job queue.

use super::{Debugger, Json};
use crate::heap::{
    JsString, ObjectData, ObjectFlags, ObjectId, PropertyKey, Value, Variant, names,
};
use crate::modules;
use crate::runtime::{Context, ErrorData, Job, JobKind, OwnProperty, PromiseData, PromiseState};
use crate::syntax::ast::Span;

const MAX_PROPERTIES: usize = 1000;
const MAX_JOBS: usize = 200;
const MAX_LOGGED: usize = 10_000;

impl Debugger {
    /// Viewed objects have even names and logged ones odd.
    fn name(&mut self, object: Value, is_logged: bool) -> f64 {
        if !is_logged {
            self.viewed.push(object);
            return (self.viewed.len() - 1) as f64 * 2.0;
        }
        if self.logged.len() == MAX_LOGGED {
            self.logged.pop_front();
            self.forgotten_logs += 1;
        }
        self.logged.push_back(object);
        (f64::from(self.forgotten_logs) + self.logged.len() as f64) * 2.0 - 1.0
    }

    fn named(&self, name: u32) -> Option<ObjectId> {
        let value = match name % 2 {
            0 => self.viewed.get(name as usize / 2),
            _ => self.logged.get((name / 2).checked_sub(self.forgotten_logs)? as usize),
        };
        value?.as_object()
    }
}

impl Context {
    pub fn view_value(&mut self, json: &mut Json, value: Value) {
        self.view_named_value(json, value, false);
    }

    /// With `is_logged`, an object keeps its name while the guest runs on.
    pub fn view_named_value(&mut self, json: &mut Json, value: Value, is_logged: bool) {
        let type_name =
            self.key_to_string(if value.is_null() { names::NULL } else { self.type_name(value) });
        let preview = match value.variant() {
            Variant::Object(object) => self.preview_object(object),
            Variant::Number(number) if number == 0.0 && number.is_sign_negative() => "-0".into(),
            _ => self.describe(value),
        };
        json.open_object().key("type").text(&self.excerpt(type_name)).key("preview").text(&preview);
        if let Some(debugger) = self.debugger.as_mut().filter(|_| value.is_object()) {
            json.key("id").number(debugger.name(value, is_logged));
        }
        json.close_object();
    }

    pub(super) fn peek_text(&mut self, object: ObjectId, key: PropertyKey) -> String {
        let text = self.peek_string(object, key).unwrap_or(JsString::EMPTY);
        self.excerpt(text)
    }

    fn preview_object(&mut self, object: ObjectId) -> String {
        let constructor = self.peek(object, names::CONSTRUCTOR).and_then(Value::as_object);
        let class = constructor
            .map(|constructor| self.peek_text(constructor, names::NAME))
            .filter(|name| !name.is_empty());
        let tag =
            Some(self.peek_text(object, names::SYMBOL_TO_STRING_TAG)).filter(|tag| !tag.is_empty());
        let class = class.or(tag).unwrap_or_else(|| "Object".into());
        let length = match &self.heap[object].data {
            ObjectData::Array { length } => Some(*length as usize),
            ObjectData::TypedArray(array) => Some(array.length()),
            _ => self.collection_kind(object.into()).map(|_| self.collection_size(object.into())),
        };
        if self.is_proxy(object) {
            "Proxy".into()
        } else if self.heap[object].is(ObjectFlags::CALLABLE) {
            ["ƒ ", &self.peek_text(object, names::NAME)].concat().trim_end().into()
        } else if self.slots::<ErrorData>(object).is_some() {
            [&self.peek_text(object, names::NAME), ": ", &self.peek_text(object, names::MESSAGE)]
                .concat()
        } else if let Some(promise) = self.slots::<PromiseData>(object) {
            [&class, " <", state_name(promise.state), ">"].concat()
        } else {
            length.map_or(class.clone(), |length| format!("{class}({length})"))
        }
    }

    fn view_property(&mut self, json: &mut Json, name: &str, kind: &str, property: OwnProperty) {
        json.open_object().key("name").text(name).key("kind").text(kind);
        if property.is_accessor() {
            let (getter, setter) = self.heap.accessor_pair(property.value);
            for (key, function) in [("getter", getter), ("setter", setter)] {
                function
                    .into_iter()
                    .for_each(|function| self.view_value(json.key(key), function.into()));
            }
        } else {
            self.view_value(json.key("value"), property.value);
        }
        json.close_object();
    }

    fn internal_slots_of(&mut self, object: ObjectId) -> Vec<(String, Value)> {
        let mut slots = Vec::new();
        let mut add = |name: &str, value: Option<Value>| {
            slots.extend(value.map(|value| (name.to_owned(), value)))
        };
        if let Some(&PromiseData { state, result, .. }) = self.slots(object) {
            add("[[PromiseState]]", Some(self.new_string(state_name(state)).into()));
            add("[[PromiseResult]]", Some(result).filter(|_| state != PromiseState::Pending));
        }
        add("[[PrimitiveValue]]", self.unwrap_primitive(object.into()));
        add("[[BoundTargetFunction]]", self.bound_target(object).map(Value::from));
        add(
            "[[HomeObject]]",
            self.stored_property(object, names::HOME_OBJECT).map(|home| home.value),
        );
        if let Some(target) = self.exotic_methods(object).and_then(|methods| methods.proxy_target) {
            let target = target(self, object);
            add(
                "[[ProxyTarget]]",
                self.attempt(target).ok().map(|target| target.map_or(Value::NULL, Value::from)),
            );
            return slots;
        }
        if let Some(kind) = self.collection_kind(object.into()) {
            let width = if kind == crate::builtins::CollectionKind::Map { 2 } else { 1 };
            let items = self
                .collection_items(object.into(), MAX_PROPERTIES)
                .map_or(Vec::new(), |items| self.items(items).to_vec());
            for (position, entry) in items.chunks(width).enumerate() {
                add(
                    &format!("[[Entry {position}]]"),
                    Some(if width == 1 { entry[0] } else { self.new_array(entry).into() }),
                );
            }
        }
        add("[[Prototype]]", Some(self.heap.prototype_of(object).map_or(Value::NULL, Value::from)));
        slots
    }

    /// Empty for a name that has lapsed.
    pub fn view_properties(&mut self, json: &mut Json, name: u32) {
        json.open_array();
        if let Some(object) = self.debugger.as_ref().and_then(|debugger| debugger.named(name)) {
            self.view_own_properties(json, object);
            for (name, value) in self.internal_slots_of(object) {
                self.view_property(
                    json,
                    &name,
                    "slot",
                    OwnProperty { value, attributes: crate::heap::Attributes::empty() },
                );
            }
        }
        json.close_array();
    }

    fn view_own_properties(&mut self, json: &mut Json, object: ObjectId) {
        // Of the exotic objects, only a proxy runs guest code.
        let keys = (!self.is_proxy(object)).then(|| self.own_property_keys(object).ok()).flatten();
        let count = keys.map_or(0, |keys| self.items(keys).len().min(MAX_PROPERTIES));
        let public: Vec<_> =
            (0..count).filter_map(|position| Some(self.key_at(keys?, position))).collect();
        let stored = self
            .heap
            .properties(self.heap[object].shape())
            .into_iter()
            .flatten()
            .map(|property| property.key);
        let is_named = |key: &PropertyKey| {
            key.as_symbol().is_some_and(|symbol| self.heap.symbol_description(symbol).is_some())
        };
        let private: Vec<_> =
            stored.filter(|key| key.is_private() && is_named(key)).take(MAX_PROPERTIES).collect();
        for key in public.into_iter().chain(private) {
            let property = if key.is_private() {
                Ok(self.stored_property(object, key))
            } else {
                self.get_own_property(object, key)
            };
            let name = match key.as_atom() {
                Some(atom) => self.excerpt(atom),
                None => self.describe(key.to_compact_value()),
            };
            // A namespace throws for an export that is uninitialised.
            if let Ok(Ok(Some(property))) = self.attempt(property) {
                self.view_property(
                    json,
                    &name,
                    if key.is_private() { "private" } else { "property" },
                    property,
                );
            }
        }
    }

    /// The field `enqueuedAt`.
    pub fn view_job_site(&self, json: &mut Json, job: &Job) {
        let site = job.site.map(|(code, position)| {
            (&**self.heap[code].script(), Span { start: position, end: position })
        });
        json.key("enqueuedAt").location(site);
    }

    /// The job's kind and the function that it will run; no function, and it is the engine's bookkeeping.
    pub fn job_summary(&self, job: &Job) -> (&'static str, Option<Value>) {
        let function = |value: Value| Some(value).filter(|&value| self.is_callable(value));
        match (job.kind, self.awaiting_function(job.state[0])) {
            (_, Some(function)) => ("await", Some(function)),
            _ if modules::as_module(self, job.state[0]).is_some() => ("module", None),
            (JobKind::PromiseReaction, _) => ("promise reaction", function(job.state[1])),
            (JobKind::PromiseThenable, _) => ("promise thenable", function(job.state[1])),
            (JobKind::Microtask, _) => ("microtask", function(job.state[0])),
            (JobKind::Timer, _) => ("timer", function(job.state[0])),
            (JobKind::Module, _) => ("module", None),
            (JobKind::Host, _) => ("host", None),
        }
    }

    pub fn view_jobs(&mut self, json: &mut Json) {
        json.open_array();
        for position in 0..self.queued_jobs().len().min(MAX_JOBS) {
            let job = &self.queued_jobs()[position];
            let (kind, target) = self.job_summary(job);
            self.view_job_site(json.open_object().key("kind").text(kind), job);
            match target {
                Some(target) => self.view_value(json.key("target"), target),
                None => _ = json.key("target").null(),
            }
            json.close_object();
        }
        json.close_array();
    }
}

fn state_name(state: PromiseState) -> &'static str {
    match state {
        PromiseState::Pending => "pending",
        PromiseState::Fulfilled => "fulfilled",
        PromiseState::Rejected => "rejected",
    }
}
