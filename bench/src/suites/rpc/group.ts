/** The group and the handlers that both contenders serve. */
import * as Effect from "effect/Effect"
import * as Rpc from "effect/rpc/Rpc"
import * as RpcGroup from "effect/rpc/RpcGroup"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"

export class Item extends Schema.Class<Item>("Item")({
  id: Schema.Int,
  name: Schema.String,
  price: Schema.Number,
  inStock: Schema.Boolean
}) {}

export const itemOf = (id: number): Item => new Item({ id, name: `item ${id}`, price: id / 4, inStock: id % 2 === 0 })

export const Shop = RpcGroup.make(
  Rpc.make("Echo", { payload: { item: Item }, success: Item }),
  Rpc.make("List", { payload: { count: Schema.Int }, success: Item, stream: true })
)

export const handlers = Shop.toLayer({
  Echo: ({ item }) => Effect.succeed(item),
  List: ({ count }) => Stream.map(Stream.range(0, count - 1, 16), itemOf)
})
