import { Component, type ReactNode } from 'react';
import { Failure } from '../ui/states.js';

/** Keeps a view that fails to draw from taking the rest of the page with it. */
export class Boundary extends Component<{ children: ReactNode; fallback?: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    return this.props.fallback ?? <Failure error={this.state.error} />;
  }
}
