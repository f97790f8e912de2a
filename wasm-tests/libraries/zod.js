import { z } from "zod";

export function run() {
  const Category = z.object({
    name: z.string().trim().min(1),
    get children() {
      return z.array(Category).default([]);
    },
  });
  const Order = z.object({
    id: z.uuid(),
    email: z.email(),
    placed: z.iso.datetime(),
    quantity: z.coerce.number().int().positive(),
    category: Category,
    payment: z.discriminatedUnion("kind", [
      z.object({ kind: z.literal("card"), digits: z.string().regex(/^\d{4}$/) }),
      z.object({ kind: z.literal("cash") }),
    ]),
  });
  const order = {
    id: "123e4567-e89b-42d3-a456-426614174000",
    email: "ada@example.com",
    placed: "2024-02-29T12:00:00Z",
    quantity: "3",
    category: { name: " tools ", children: [{ name: "spades" }] },
    payment: { kind: "card", digits: "1234" },
  };
  const broken = {
    id: "7",
    email: "ada@",
    placed: "2023-02-29T12:00:00Z",
    quantity: -1.5,
    category: {},
    payment: { kind: "iou" },
  };
  return {
    parsed: Order.parse(order),
    problems: z.prettifyError(Order.safeParse(broken).error),
    schema: JSON.stringify(z.toJSONSchema(Order)),
    refined: [4, 5].map(
      (value) =>
        z
          .number()
          .refine((n) => n % 2 === 0)
          .transform(String)
          .safeParse(value).data ?? null,
    ),
  };
}
