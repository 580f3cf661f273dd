/** The task as a BullMQ processor. */
import { churn } from "./tasks.ts"

export default async (job: { readonly data: Parameters<typeof churn>[0] }): Promise<number> => churn(job.data)
