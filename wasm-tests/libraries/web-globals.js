// The parts of libraries that look for, or rely on, the web's globals and Intl.

import { intlFormat, intlFormatDistance } from "date-fns";
import { cloneDeep, isError, isPlainObject } from "lodash-es";
import { z } from "zod";

export function run() {
  const token = `${btoa('{"typ":"JWT","alg":"HS256"}')}.e30.c2ln`;
  const texts = ["https://bücher.example/a b", "bücher", "YQ==", "YQ=", token, crypto.randomUUID()];
  const [earlier, later] = [new Date(2020, 1, 3), new Date(2020, 4, 6)];
  return [
    [z.url(), z.base64(), z.jwt(), z.uuidv4()].map((schema) => texts.map((text) => schema.safeParse(text).success)),
    z.url({ normalize: true, hostname: /^xn--/ }).parse(texts[0]),
    intlFormat(later, { weekday: "long", month: "long", day: "numeric" }, { locale: "pt-BR" }),
    intlFormatDistance(earlier, later, { locale: "ko" }),
    [isPlainObject(new URL("a:")), isError(AbortSignal.abort().reason), cloneDeep(new TextEncoder().encode("é"))],
  ];
}
