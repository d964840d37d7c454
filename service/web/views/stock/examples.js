// What the Stock view can start from. The figures are made up.

const example = (title, request) => ({ title, kind: "stock", request });

const WEEK = 168;
/** As in examples/compressor-spares.csv: quantity, MTBF, cost, lead time in weeks, and stock. */
const PARTS = [
  ["Motor", "MT-400", 1, 60000, 9800, 20, 3],
  ["Drive", "DR-75", 1, 45000, 4300, 12, 0],
  ["Oil pump", "OP-12", 2, 30000, 1250, 8, 2],
  ["Control board", "CB-9", 1, 80000, 2100, 26, 1],
  ["Pressure sensor", "PS-16", 4, 70000, 180, 2, 12],
  ["Seal kit", "SK-3", 2, 9000, 95, 3, 2],
];
const items = PARTS.map(([name, number, quantity, mtbf, cost, weeks, held]) => ({
  name,
  part_number: number,
  quantity,
  mtbf_hours: mtbf,
  cost,
  resupply_hours: weeks * WEEK,
  held,
}));
const AT_SITES = {
  "Oil pump": { local_repair: { share: 0.4, hours: 72 } },
  "Seal kit": { site_held: { Harbour: 9 } },
};

export const EXAMPLES = [
  example("Example: a store for 20 compressors", {
    min_availability: 0.95,
    systems: 20,
    items,
  }),
  example("Example: a depot and two sites", {
    min_availability: 0.98,
    sites: [
      { name: "Harbour", systems: 14, shipping_hours: 48 },
      { name: "Island", systems: 6, shipping_hours: 240 },
    ],
    items: items.map((item) => ({ ...item, ...AT_SITES[item.name] })),
  }),
  example("An empty list", { items: [{}] }),
];
