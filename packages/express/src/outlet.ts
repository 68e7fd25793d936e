import type { Res } from './types.js'

export type Method = (this: unknown, ...args: unknown[]) => unknown

/** The methods through which a response leaves, as they were at one moment. Middleware stacks patches on them. */
export interface Outlet {
  writeHead: Method
  write: Method
  end: Method
  flushHeaders: Method
  on: Method
  /** Added by the `compression` package. */
  flush?: Method
}

export const asOutlet = (res: Res) => res as unknown as Outlet

export function outletOf(res: Res): Outlet {
  const { writeHead, write, end, flushHeaders, on, flush } = asOutlet(res)
  return { writeHead, write, end, flushHeaders, on, flush }
}

function addThroughOn(this: Outlet, event: unknown, listener: unknown) {
  return this.on(event, listener)
}

export function install(res: Res, outlet: Outlet): void {
  const target = asOutlet(res)
  target.writeHead = outlet.writeHead
  target.write = outlet.write
  target.end = outlet.end
  target.flushHeaders = outlet.flushHeaders
  target.on = outlet.on
  res.addListener = addThroughOn as Res['addListener']
  if (outlet.flush) target.flush = outlet.flush
}

/** Whether nothing has patched the response since this outlet was installed. */
export function isInstalled(res: Res, outlet: Outlet): boolean {
  const { writeHead, write, end } = asOutlet(res)
  return end === outlet.end && write === outlet.write && writeHead === outlet.writeHead
}

export const forbidsBody = (status: number) => status === 204 || status === 205 || status === 304
